import { mutation, v } from "@pylonsync/functions";

const DEPLOYERS = {
  staging: ["owner", "admin", "editor"],
  production: ["owner", "admin"],
};

/** Records a deployment of a project. A CI job calls it with a key that holds `fn:deploy`. */
export default mutation({
  args: {
    projectId: v.id("Project"),
    environment: v.optional(v.union(v.literal("staging"), v.literal("production"))),
  },
  async handler(ctx, { projectId, environment = "staging" }): Promise<{ deploymentId: string; environment: string }> {
    const { userId, tenantId, orgRole, apiKey } = ctx.auth;

    // For a key, this is its owner's role today, so a demotion applies to the very next call.
    if (orgRole === null || !DEPLOYERS[environment].includes(orgRole)) {
      const roles = DEPLOYERS[environment].join(", ");
      throw ctx.error("FORBIDDEN", `Deploying to ${environment} needs one of these roles: ${roles}.`);
    }

    // Policies do not apply inside a function, so it checks the tenant itself.
    const project = await ctx.db.get("Project", projectId);
    if (!project || project.orgId !== tenantId) {
      throw ctx.error("PROJECT_NOT_FOUND", "Your organization has no project with this id.");
    }

    const deploymentId = await ctx.db.insert("Deployment", {
      orgId: tenantId,
      projectId,
      environment,
      deployedBy: userId,
      apiKeyId: apiKey?.id ?? null,
      createdAt: new Date().toISOString(),
    });
    return { deploymentId, environment };
  },
});
