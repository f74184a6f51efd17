import { json, type Request, Router } from "express";
import { requireKey } from "pylon-api-keys/express";
import { z } from "zod";
import { keys } from "../keys.js";
import { latestOrders, placeOrder } from "../orders.js";

const NewOrder = z.object({ item: z.string().trim().min(1).max(200), quantity: z.int().min(1).max(10_000) });

/** The key check sees no row, so every query is held to the key's organization. */
function orgIdOf(req: Request): string {
  const orgId = req.apiKey?.auth.tenantId;
  if (!orgId) throw new Error("This route needs a key that was made in an organization.");
  return orgId;
}

export const api: Router = Router();

api.get("/orders", requireKey(keys, { scopes: ["orders:read"] }), (req, res) => {
  res.json({ orders: latestOrders(orgIdOf(req)) });
});

api.post("/orders", requireKey(keys, { scopes: ["orders:write"] }), json(), (req, res) => {
  const { data, error } = NewOrder.safeParse(req.body);
  if (data) res.json({ order: placeOrder(orgIdOf(req), data) });
  else res.status(400).json({ error: { code: "INVALID_ORDER", message: z.prettifyError(error) } });
});
