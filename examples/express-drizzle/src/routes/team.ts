import { and, eq, ne, type SQL } from "drizzle-orm";
import { type Request, type Response, Router } from "express";
import { z } from "zod";
import { db } from "../db.js";
import { keys } from "../keys.js";
import { invitations, ROLES, users } from "../schema.js";
import { asAdmin, asUser, type User } from "../sessions.js";
import { APP_ORIGIN } from "../settings.js";
import { createToken } from "../tokens.js";

const RoleChange = z.object({ role: z.enum(ROLES) });

function showTeam(res: Response, { orgId }: User, invitationUrl?: string): void {
  const members = db
    .select({ id: users.id, name: users.name, email: users.email, role: users.role })
    .from(users)
    .where(eq(users.orgId, orgId))
    .orderBy(users.name)
    .all();
  res.render("team", { members, invitationUrl });
}

/** The user in the path, if they are in the admin's organization. Never the admin, so that one always remains. */
function colleague(admin: User, req: Request): SQL | undefined {
  return and(eq(users.id, String(req.params.id)), eq(users.orgId, admin.orgId), ne(users.id, admin.id));
}

export const team: Router = Router();

team.get(
  "/",
  asUser((user, _req, res) => showTeam(res, user)),
);

team.post(
  "/invitations",
  asAdmin((admin, _req, res) => {
    const { token, tokenHash, expiresAt } = createToken();
    db.insert(invitations).values({ tokenHash, invitedBy: admin.id, expiresAt }).run();
    showTeam(res, admin, `${APP_ORIGIN}/sign-up/${token}`);
  }),
);

// The keys need not be told: they read the role on their next request.
team.post(
  "/:id/role",
  asAdmin((admin, req, res) => {
    const { data } = RoleChange.safeParse(req.body);
    if (!data) return res.status(400).render("problem", { message: "There is no such role." });
    db.update(users).set(data).where(colleague(admin, req)).run();
    res.redirect(303, "/team");
  }),
);

team.post(
  "/:id/remove",
  asAdmin(async (admin, req, res) => {
    const removed = db.delete(users).where(colleague(admin, req)).returning({ id: users.id }).get();
    // Their keys stopped working when the row went. This ends them for good, and records why.
    if (removed) await keys.removeOwner({ userId: removed.id });
    res.redirect(303, "/team");
  }),
);
