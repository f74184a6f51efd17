import { mutation, v } from "@pylonsync/functions";

type Outcome = { status: "recorded" | "duplicate"; paymentId: string } | { status: "ignored" };

/**
 * Records a payment. An organization's webhook receiver checks Stripe's signature, then passes the event on with a
 * key that holds `fn:processStripeEvent` and nothing else.
 */
export default mutation({
  args: { eventId: v.string(), type: v.string(), amountCents: v.int(), currency: v.string() },
  async handler(ctx, { eventId, type, amountCents, currency }): Promise<Outcome> {
    const { tenantId: orgId, orgRole } = ctx.auth;
    if (orgRole !== "owner" && orgRole !== "admin") {
      throw ctx.error("FORBIDDEN", "Recording a payment needs one of these roles: owner, admin.");
    }
    if (type !== "payment_intent.succeeded") return { status: "ignored" };
    if (amountCents <= 0) throw ctx.error("INVALID_AMOUNT", "amountCents must be more than 0.");

    // Stripe may deliver an event twice. A mutation is one transaction, so two deliveries cannot both get past this.
    const [earlier] = await ctx.db.query("Payment", { orgId, eventId });
    if (earlier) return { status: "duplicate", paymentId: earlier.id };

    const createdAt = new Date().toISOString();
    const paymentId = await ctx.db.insert("Payment", { orgId, eventId, amountCents, currency, createdAt });
    return { status: "recorded", paymentId };
  },
});
