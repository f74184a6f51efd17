import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { startTeam } from "../support/app.js";
import { ok, outcome } from "../support/client.js";
import { createFolder } from "../support/folder.js";
import { startProcess } from "../support/process.js";
import { expectShownOutput } from "./support.js";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const readme = readFileSync(inProject("README.md"), "utf8");

test("a key under the README's manifest writes projects, in one organization, while its owner is an editor", async () => {
  const [, shown, scope] = /^```jsonc\n(.*?)^```.*?the scope `(.*?)`/ms.exec(readme);
  const manifest = join(createFolder({ "pylon.manifest.json": shown }), "pylon.manifest.json");
  const { api, owner, orgId } = await startTeam({ manifest });
  expect(api.app.info.warnings).toEqual([]);
  const editor = await api.signUp();
  await api.seed("OrgMember", { orgId, userId: editor.id, role: "editor", joinedAt: "2020-01-01" });
  const key = await api.mintKey(editor, [scope], { orgId });
  const write = (into) => outcome(key.post("/api/entities/Project", { orgId: into }));

  expect(await write(orgId)).toBe("201");
  expect(await write(await api.createOrg(editor, "Another"))).toBe("403 POLICY_DENIED");
  expect(await outcome(key.get("/api/entities/Project"))).toBe("403 INSUFFICIENT_SCOPE");
  await ok(owner.put(`/api/auth/orgs/${orgId}/members/${editor.id}`, { role: "member" }));
  expect(await write(orgId)).toBe("403 POLICY_DENIED");
});

test.each(["README.md", "docs/getting-started/install.md"])("%s names the tarball that npm pack makes", (page) => {
  const { name, version } = JSON.parse(readFileSync(inProject("package.json"), "utf8"));
  expect(readFileSync(inProject(page), "utf8").match(/[\w.-]+\.tgz/g)).toEqual([`${name}-${version}.tgz`]);
});

test("the walk-through prints what the README says", async () => {
  const section = readme.split(/^## /m).find((text) => text.startsWith("Walk-through"));
  const script = [...section.matchAll(/^```bash\n(.*?)^```/gms)].map(([, block]) => block).join("");
  const { url, folder } = await startProcess({
    command: "dev",
    manifest: inProject("pylon.manifest.json"),
    env: { PYLON_ADMIN_TOKEN: undefined },
  });
  const { stderr } = await expectShownOutput(script, folder, { API: url });
  expect(stderr).toBe("");
});

test("the README's links lead to files", () => {
  const paths = [...readme.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, path]) => path);
  expect(paths.filter((path) => !existsSync(inProject(path)))).toEqual([]);
});
