import { parse } from "cookie";
import { and, eq, gt, lt } from "drizzle-orm";
import type { NextFunction, Request, Response } from "express";
import { db } from "./db.js";
import { organizations, sessions, users } from "./schema.js";
import { APP_ORIGIN, IS_HTTPS } from "./settings.js";
import { createToken, hashToken } from "./tokens.js";

const COOKIE = IS_HTTPS ? "__Host-session" : "session";
const COOKIE_OPTIONS = { httpOnly: true, sameSite: "lax", secure: IS_HTTPS } as const;

export type User = Pick<typeof users.$inferSelect, "id" | "name" | "role" | "orgId"> & { orgName: string };

declare global {
  namespace Express {
    interface Request {
      user?: User;
    }
  }
}

function tokenHashOf(req: Request): string {
  return hashToken(parse(req.headers.cookie ?? "")[COOKIE] ?? "");
}

export function startSession(res: Response, userId: string): void {
  const { token, tokenHash, expiresAt } = createToken();
  db.delete(sessions).where(lt(sessions.expiresAt, new Date())).run();
  db.insert(sessions).values({ tokenHash, userId, expiresAt }).run();
  res.cookie(COOKIE, token, { ...COOKIE_OPTIONS, expires: expiresAt });
}

export function endSession(req: Request, res: Response): void {
  db.delete(sessions)
    .where(eq(sessions.tokenHash, tokenHashOf(req)))
    .run();
  res.clearCookie(COOKIE, COOKIE_OPTIONS);
}

/** Sets `req.user`, and `user` in the views. */
export function loadUser(req: Request, res: Response, next: NextFunction): void {
  req.user = db
    .select({ id: users.id, name: users.name, role: users.role, orgId: users.orgId, orgName: organizations.name })
    .from(sessions)
    .innerJoin(users, eq(users.id, sessions.userId))
    .innerJoin(organizations, eq(organizations.id, users.orgId))
    .where(and(eq(sessions.tokenHash, tokenHashOf(req)), gt(sessions.expiresAt, new Date())))
    .get();
  res.locals.user = req.user;
  res.set("Cache-Control", "no-store");
  next();
}

/** Stops cross-site request forgery: a browser names the page that sent a form, and no page can change that. */
export function refuseForeignForms(req: Request, res: Response, next: NextFunction): void {
  if (req.method === "GET" || req.method === "HEAD" || req.headers.origin === APP_ORIGIN) next();
  else res.status(403).render("problem", { message: `Forms are accepted only from ${APP_ORIGIN}.` });
}

type Handler = (req: Request, res: Response) => void | Promise<void>;
type UserHandler = (user: User, req: Request, res: Response) => void | Promise<void>;

export function asUser(handle: UserHandler): Handler {
  return (req, res) => (req.user ? handle(req.user, req, res) : res.redirect(303, "/sign-in"));
}

export function asAdmin(handle: UserHandler): Handler {
  return asUser((user, req, res) =>
    user.role === "admin"
      ? handle(user, req, res)
      : res.status(403).render("problem", { message: "Only an admin may do that." }),
  );
}
