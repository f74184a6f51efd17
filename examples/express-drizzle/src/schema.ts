import { randomUUID } from "node:crypto";
import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

export const ROLES = ["admin", "member"] as const;

export const organizations = sqliteTable("organizations", {
  id: text().primaryKey().$defaultFn(randomUUID),
  name: text().notNull(),
});

export const users = sqliteTable(
  "users",
  {
    id: text().primaryKey().$defaultFn(randomUUID),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    role: text({ enum: ROLES }).notNull(),
    name: text().notNull(),
    email: text().notNull().unique(),
    passwordHash: text().notNull(),
  },
  (table) => [index("users_org").on(table.orgId)],
);

export const sessions = sqliteTable("sessions", {
  tokenHash: text().primaryKey(),
  userId: text()
    .notNull()
    .references(() => users.id, { onDelete: "cascade" }),
  expiresAt: integer({ mode: "timestamp" }).notNull(),
});

export const invitations = sqliteTable("invitations", {
  tokenHash: text().primaryKey(),
  /** The invitation is to this user's organization, and lapses when they are removed. */
  invitedBy: text()
    .notNull()
    .references(() => users.id, { onDelete: "cascade" }),
  expiresAt: integer({ mode: "timestamp" }).notNull(),
});

export const orders = sqliteTable(
  "orders",
  {
    id: integer().primaryKey(),
    orgId: text()
      .notNull()
      .references(() => organizations.id),
    item: text().notNull(),
    quantity: integer().notNull(),
  },
  (table) => [index("orders_org").on(table.orgId)],
);

export type Order = Omit<typeof orders.$inferSelect, "orgId">;
