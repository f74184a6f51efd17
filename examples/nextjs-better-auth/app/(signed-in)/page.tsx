import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { getServices } from "@/lib/services";
import { APP_ORIGIN } from "@/lib/settings";
import { requireMember } from "@/lib/viewer";

export const metadata: Metadata = { title: "Orders" };

const SAMPLE = `curl ${APP_ORIGIN}/api/orders \\
  -H "Authorization: Bearer $KEY" \\
  --json '{"item": "Blue mug", "quantity": 2}'`;

export default async function OrdersPage(): Promise<ReactNode> {
  const { org } = await requireMember();
  const orders = (await getServices()).orders.latest(org.id);
  return (
    <>
      <h1>Orders</h1>
      <p className="muted">The latest orders of {org.name}.</p>
      <div className="card">
        {orders.length === 0 ? (
          <p className="muted">No orders yet.</p>
        ) : (
          <table>
            <thead>
              <tr>
                <th>Order</th>
                <th>Item</th>
                <th>Quantity</th>
              </tr>
            </thead>
            <tbody>
              {orders.map(({ id, item, quantity }) => (
                <tr key={id}>
                  <td>#{id}</td>
                  <td>{item}</td>
                  <td>{quantity}</td>
                </tr>
              ))}
            </tbody>
          </table>
        )}
      </div>
      <div className="card">
        <h2>Place an order</h2>
        <p className="muted">
          Make an <Link href="/api-keys">API key</Link> with <code>orders:write</code>. It works while you are an owner
          or admin.
        </p>
        <pre>{SAMPLE}</pre>
      </div>
    </>
  );
}
