import type { Manifest } from "../../../schema/generated/manifest.js";

export const GITIGNORE_LINES = ["node_modules/", ".pylon/", ".env"];

export function starterManifest(name: string): Manifest {
  return {
    $schema: "./node_modules/pylon-api-keys/schema/manifest.schema.json",
    manifest_version: 1,
    name,
    plugins: [{ name: "api_keys", config: { default_lifetime_days: 90 } }],
    entities: [
      {
        name: "Project",
        fields: [
          { name: "orgId", type: "id(Org)" },
          { name: "name", type: "string" },
        ],
        indexes: [{ name: "by_org", fields: ["orgId"] }],
      },
    ],
    policies: [
      {
        match: "Project",
        read: "data.orgId == auth.tenantId",
        write: "data.orgId == auth.tenantId && auth.hasAnyRole('owner', 'admin')",
        delete: "data.orgId == auth.tenantId && auth.hasRole('owner')",
      },
      { action: "renameProject", allow: "auth.orgRole == 'owner' || auth.orgRole == 'admin'" },
    ],
  };
}

export const STARTER_FUNCTION = `import { mutation, v } from "pylon-api-keys/functions";

/** POST /api/fn/renameProject. A key needs the scope fn:renameProject, and its owner must pass the policy. */
export default mutation({
  args: { projectId: v.id("Project"), name: v.string() },
  async handler(ctx, { projectId, name }) {
    // Policies do not apply inside a function, so it checks the organization itself.
    const project = await ctx.db.get("Project", projectId);
    if (!project || project.orgId !== ctx.auth.tenantId) {
      throw ctx.error("PROJECT_NOT_FOUND", "Your organization has no project with this id.");
    }
    await ctx.db.update("Project", projectId, { name });
    return { id: projectId, name };
  },
});
`;
