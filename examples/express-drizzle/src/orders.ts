import { desc, eq } from "drizzle-orm";
import { db } from "./db.js";
import { type Order, orders } from "./schema.js";

const FIELDS = { id: orders.id, item: orders.item, quantity: orders.quantity };

export function latestOrders(orgId: string): Order[] {
  return db.select(FIELDS).from(orders).where(eq(orders.orgId, orgId)).orderBy(desc(orders.id)).limit(50).all();
}

export function placeOrder(orgId: string, order: Omit<Order, "id">): Order {
  return db
    .insert(orders)
    .values({ ...order, orgId })
    .returning(FIELDS)
    .get();
}
