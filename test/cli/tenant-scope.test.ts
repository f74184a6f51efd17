import { expect, test } from "vitest";
import { commandIn } from "../support/cli.js";
import { onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { apiKeys, entity, manifest } from "../support/manifest.js";

const entities = [entity("Tally", { tenantId: "int" }), entity("OrgMember", { spaceId: "string?" })];

// `check` opens no database of the harness's making.
test.skipIf(onPostgres).each([
  [{ exempt: ["Tally", "Projetc"] }, 'exempt[1]: tenant_scope: "Projetc" is not an entity. Did you mean "Project"'],
  [{ entities: ["Project", "Notice"] }, "entities[1]: tenant_scope: Notice has no tenant"],
  [{ entities: ["OrgMember"] }, "entities[0]: tenant_scope: OrgMember is built in"],
  [{ tenant_field: "spaceId" }, "tenant_field: tenant_scope: OrgMember is built in"],
  [{}, "entities: tenant_scope: Tally.tenantId must be a string or an id"],
])("check names the place of the mistake in %j", async (config, message) => {
  const plugins = [apiKeys(), { name: "tenant_scope", config }];
  const folder = createFolder({ "pylon.manifest.json": manifest({ entities, plugins }) });
  expect((await commandIn(folder)(["check"])).stderr).toContain(`error: manifest.plugins[1].config.${message}`);
});
