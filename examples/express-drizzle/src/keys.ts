import { and, eq, inArray } from "drizzle-orm";
import type { Request } from "express";
import { createKeys } from "pylon-api-keys";
import { createPortal } from "pylon-api-keys/portal";
import { db, sqlite } from "./db.js";
import { users } from "./schema.js";
import { APP_ORIGIN } from "./settings.js";

export const keys = await createKeys({
  database: sqlite,
  scopes: ["orders:read", "orders:write"],
  config: {
    custom_scopes: {
      "orders:read": { description: "List orders" },
      "orders:write": { description: "Place orders", roles: ["admin"] },
    },
  },
  // Asked on every request, so a key never does more than its owner may do now.
  owner({ userId, orgId }): { roles: string[]; orgRole: string } | null {
    const user = db.select({ orgId: users.orgId, role: users.role }).from(users).where(eq(users.id, userId)).get();
    return user?.orgId === orgId ? { roles: [], orgRole: user.role } : null;
  },
});

export const portal = createPortal(keys, {
  basePath: "/settings/api-keys",
  user: (_request, { user }: Request) => user && { userId: user.id, orgId: user.orgId, orgName: user.orgName },
  displayNames(userIds, { orgId }): Record<string, string> {
    const among = and(eq(users.orgId, orgId), inArray(users.id, userIds));
    const rows = db.select({ id: users.id, name: users.name }).from(users).where(among).all();
    return Object.fromEntries(rows.map(({ id, name }) => [id, name]));
  },
  origin: APP_ORIGIN,
  name: "Parcel",
  logo: "/logo.svg",
  color: "#0f766e",
  signInUrl: "/sign-in",
  returnUrl: "/",
  sampleUrl: `${APP_ORIGIN}/api/orders`,
});
