import { withKey } from "pylon-api-keys";
import { z } from "zod";
import { getServices } from "@/lib/services";

const NewOrder = z.object({ item: z.string().trim().min(1).max(200), quantity: z.int().min(1).max(10_000) });

function refuse(status: number, code: string, message: string): Response {
  return Response.json({ error: { code, message } }, { status });
}

/** A key that was made with no active organization is its owner's alone. */
const outsideOrganization = (): Response => refuse(403, "NO_ORGANIZATION", "Make the key in an organization.");

export async function GET(request: Request): Promise<Response> {
  const { keys, orders } = await getServices();
  return withKey(keys, { scopes: ["orders:read"] }, (_request, { auth }) =>
    auth.tenantId ? Response.json({ orders: orders.latest(auth.tenantId) }) : outsideOrganization(),
  )(request);
}

export async function POST(request: Request): Promise<Response> {
  const { keys, orders } = await getServices();
  return withKey(keys, { scopes: ["orders:write"] }, async (_request, { auth }) => {
    if (!auth.tenantId) return outsideOrganization();
    const { data, error } = NewOrder.safeParse(await request.json().catch(() => undefined));
    if (!data) return refuse(400, "INVALID_ORDER", z.prettifyError(error));
    return Response.json({ order: orders.place(auth.tenantId, data) });
  })(request);
}
