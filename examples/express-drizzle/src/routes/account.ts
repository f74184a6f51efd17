import { randomUUID } from "node:crypto";
import { hash, verify } from "argon2";
import { and, eq, gt } from "drizzle-orm";
import { Router } from "express";
import { rateLimit } from "express-rate-limit";
import { z } from "zod";
import { db } from "../db.js";
import { invitations, organizations, users } from "../schema.js";
import { endSession, startSession } from "../sessions.js";
import { hashToken } from "../tokens.js";

const name = z.string().trim().min(1).max(100);
const SignIn = z.object({ email: z.email().max(254).toLowerCase(), password: z.string().min(8).max(200) });
const SignUp = SignIn.extend({ name, orgName: name.optional() });

const LAPSED = { message: "This invitation has been used or has expired. Ask for a new one." };
/** Checked when the address is unknown, so that the answer takes as long as for a wrong password. */
const DECOY_HASH = await hash(randomUUID());
const fewAttempts = rateLimit({ windowMs: 60_000, limit: 10 });

function findInvitation(token: string): { orgId: string; orgName: string } | undefined {
  const isOpen = and(eq(invitations.tokenHash, hashToken(token)), gt(invitations.expiresAt, new Date()));
  return db
    .select({ orgId: organizations.id, orgName: organizations.name })
    .from(invitations)
    .innerJoin(users, and(eq(users.id, invitations.invitedBy), eq(users.role, "admin")))
    .innerJoin(organizations, eq(organizations.id, users.orgId))
    .where(isOpen)
    .get();
}

function findUser(email: string): typeof users.$inferSelect | undefined {
  return db.select().from(users).where(eq(users.email, email)).get();
}

export const account: Router = Router();

account.get("/sign-in", (_req, res) => res.render("sign-in"));

account.post("/sign-in", fewAttempts, async (req, res) => {
  const { data } = SignIn.safeParse(req.body);
  const user = data && findUser(data.email);
  const matches = await verify(user?.passwordHash ?? DECOY_HASH, data?.password ?? "");
  if (!user || !matches) return res.status(401).render("sign-in", { error: "Wrong email or password." });
  startSession(res, user.id);
  res.redirect(303, "/");
});

account.post("/sign-out", (req, res) => {
  endSession(req, res);
  res.redirect(303, "/sign-in");
});

account.get("/sign-up{/:token}", ({ params: { token } }, res) => {
  const invitation = token && findInvitation(token);
  if (token && !invitation) return res.status(404).render("problem", LAPSED);
  res.render("sign-up", { invitation });
});

// With an invitation's token the new user joins as a member. Without one they found an organization.
account.post("/sign-up{/:token}", fewAttempts, async (req, res) => {
  const { data } = SignUp.safeParse(req.body);
  const passwordHash = data && (await hash(data.password));

  // Nothing is awaited from here on, so no other request can take the same invitation or address.
  const token = String(req.params.token ?? "");
  const invitation = token ? findInvitation(token) : undefined;
  const refuse = (error: string): void => res.status(400).render("sign-up", { invitation, error });
  if (token && !invitation) return res.status(404).render("problem", LAPSED);
  if (!data || !passwordHash) return refuse("Fill in every field, with a password of 8 characters or more.");
  if (findUser(data.email)) return refuse("That email already has an account.");

  const user = db.transaction((tx) => {
    tx.delete(invitations)
      .where(eq(invitations.tokenHash, hashToken(token)))
      .run();
    const orgId = invitation?.orgId ?? randomUUID();
    if (!invitation)
      tx.insert(organizations)
        .values({ id: orgId, name: data.orgName ?? data.name })
        .run();
    const role = invitation ? "member" : "admin";
    return tx.insert(users).values({ orgId, role, name: data.name, email: data.email, passwordHash }).returning().get();
  });
  startSession(res, user.id);
  res.redirect(303, "/");
});
