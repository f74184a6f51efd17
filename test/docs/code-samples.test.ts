import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { onPostgres } from "../support/database.js";
import { createConsumer, PROJECT, TYPE_CHECK_TIMEOUT_MS, typeErrors } from "../support/type-check.js";

/** Names that a sample may use without introducing them. None is `any`, which would hide mistakes. */
const PRELUDE = `
import type { App, KeyStore } from "pylon-api-keys";
import type * as functions from "pylon-api-keys/functions";
import type { Host } from "pylon-api-keys/plugin";

declare global {
  const app: App, keys: KeyStore, host: Host, ctx: functions.MutationCtx;
  const createApp: typeof import("pylon-api-keys").createApp;
  const mutation: typeof functions.mutation, v: typeof functions.v;
  const id: string, userId: string, orgId: string, orderId: string, ip: string, rawBody: string;
  const headers: Record<string, string>;
  function exportOrder(orderId: string, options: { idempotencyKey: string }): Promise<void>;
}`;

/**
 * Each sample keeps its line numbers, so that an error points into the page. One that goes "Before the routes" is
 * a part of the page's first.
 */
function samplesOf(page) {
  const text = readFileSync(join(PROJECT, page), "utf8");
  const blocks = [...text.matchAll(/^ *```(?:ts|typescript)\b.*\n([\s\S]*?)^ *```/gm)];
  return blocks.map(({ 1: code, index }) => {
    const line = text.slice(0, index).split("\n").length;
    const earlier = code.startsWith("// Before the routes") ? blocks[0][1] : "";
    return [`${page}.${line}.ts`, earlier + "\n".repeat(line + 1 - earlier.split("\n").length) + code];
  });
}

// No database takes part.
test.skipIf(onPostgres)(
  "every TypeScript sample in the README and the docs compiles",
  async () => {
    const docs = readdirSync(join(PROJECT, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
    const samples = ["README.md", ...docs.map((name) => `docs/${name}`)].flatMap(samplesOf);
    expect(samples.length).toBeGreaterThan(10);
    expect(await typeErrors(createConsumer({ "prelude.ts": PRELUDE, ...Object.fromEntries(samples) }))).toBe("");
  },
  TYPE_CHECK_TIMEOUT_MS,
);
