import { join } from "node:path";
import { expect, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";
import { createFolder } from "../../support/folder.js";
import { manifest } from "../../support/manifest.js";
import { startProcess } from "../../support/process.js";

const post = (from) => `
  import { mutation, v } from "${from}";
  import { shout } from "./lib/shout.js";

  interface Posted { id: string }

  export default mutation({
    args: { text: v.string(), times: v.optional(v.int()) },
    async handler(ctx, { text, times = 1 }): Promise<Posted> {
      if (text === "") throw ctx.error("EMPTY", "Say something.");
      if (text === "?") throw new Error("Say more.");
      return { id: await ctx.db.insert("Notice", { text: shout(text).repeat(times) }) };
    },
  });`;

const filesImporting = (from) => ({
  "pylon.manifest.json": manifest(),
  "functions/post.ts": post(from),
  "functions/lib/shout.ts": "export const shout = (text: string): string => text.toUpperCase();",
  "functions/README.md": "Not a function.",
});

async function expectPostToWork(api) {
  const { id } = await ok(api.post("/api/fn/post", { text: "hi", times: 2 }));
  expect(await ok(api.get(`/api/entities/Notice/${id}`))).toEqual({ id, text: "HIHI" });
  expect(await outcome(api.post("/api/fn/post", { text: 1 }))).toBe("400 INVALID_ARGS");
  expect(await outcome(api.post("/api/fn/post", { text: "" }))).toBe("400 EMPTY");
  expect(await outcome(api.post("/api/fn/post", { text: "?" }))).toBe("400 HANDLER_ERROR");
  for (const name of ["shout", "lib%2Fshout", "README"]) expect((await api.post(`/api/fn/${name}`)).status).toBe(404);
}

test.each(["@pylonsync/functions", "pylon-api-keys/functions"])(
  "a TypeScript file beside the manifest runs when it imports %s, with nothing installed",
  async (from) => {
    const folder = createFolder(filesImporting(from));
    await expectPostToWork(await startApp({ manifest: join(folder, "pylon.manifest.json"), functions: undefined }));
  },
);

test("the built command runs the same file", async () => {
  await expectPostToWork(await startProcess({ files: filesImporting("@pylonsync/functions") }));
});

test("a file may export the plain object", async () => {
  const functions = createFolder({ "ping.ts": 'export default { type: "query", handler: () => "pong" };' });
  const api = await startApp({ functions });
  expect(await ok(api.post("/api/fn/ping"))).toBe("pong");
});

test("v makes validators that are plain data", async () => {
  const source = `
    import { query, v } from "@pylonsync/functions";
    export default query({ args: {}, handler: () => [
      v.datetime(), v.richtext(), v.id("Note"), v.optional(v.int()), v.array(v.null()), v.object({ a: v.any() }),
      v.union(v.literal("a"), v.string()), v.float().type === v.number().type, v.bool().type === v.boolean().type,
    ] });`;
  const api = await startApp({ functions: createFolder({ "shapes.ts": source }) });
  expect(await ok(api.post("/api/fn/shapes"))).toEqual([
    { type: "string" },
    { type: "string" },
    { type: "id", table: "Note" },
    { type: "int", optional: true },
    { type: "array", items: { type: "null" } },
    { type: "object", fields: { a: { type: "any" } } },
    { type: "union", variants: [{ type: "literal", value: "a" }, { type: "string" }] },
    true,
    true,
  ]);
});

test.each([
  ["a syntax error", "export default {{"],
  ["a missing import", 'import "./nowhere.js"; export default { type: "query", handler() {} };'],
  ["an unknown type", 'export default { type: "job", handler() {} };'],
  ["no handler", 'export default { type: "query" };'],
  ["an unknown validator", 'export default { type: "query", args: { a: { type: "strng" } }, handler() {} };'],
])("a file with %s stops the start and is named", async (_, source) => {
  await expect(startApp({ functions: createFolder({ "faulty.ts": source }) })).rejects.toMatchObject({
    code: "INVALID_FUNCTION",
    message: expect.stringContaining("faulty"),
  });
});
