import type { Host } from "../../../runtime/plugin-kit.js";
import type { KeyEvent } from "../../../schema/generated/keys.js";
import type { HostOwners } from "../owners/host-owners.js";
import type { KeyTable } from "../storage.js";
import type { Sink } from "./events.js";

/** What happened and what to do about it, for the events that need a person. */
function noticeOf({ type, data, actor, userId, reason }: KeyEvent): [happened: string, advice: string] | undefined {
  switch (type) {
    case "key.expiring":
      return [
        `expires within ${data.days} ${data.days === 1 ? "day" : "days"}`,
        `It stops working at ${data.expiresAt}. Rotate it with a later expiry, or make a new one.`,
      ];
    case "key.expired":
      return ["has expired", "Requests with it are refused. Make a new one if you still need it."];
    case "key.dormant":
      return ["is unused, and will be revoked", `Use it before ${data.revokesAt} to keep it.`];
    case "key.usage_spike":
      return [
        "is being used far more than usual",
        `It made ${data.requests} requests in an hour. If you did not expect that, revoke it.`,
      ];
    case "key.rotation_advised":
      return ["should be rotated", "Whoever last saw its secret has left the organization."];
    case "key.disabled":
      return (userId !== null && actor.id === userId) || reason === "address_proved"
        ? undefined
        : ["was paused", "Requests with it are refused until it is resumed."];
    case "key.revoked":
      if (reason === "leaked")
        return ["was reported as leaked, and revoked", "Make a new one, and look through this one's usage."];
      return reason === "dormant" && actor.type === "system"
        ? ["was revoked because it went unused", "Make a new one if you still need it."]
        : undefined;
    default:
      return undefined;
  }
}

export function mailSink(
  { mail, manifest, settings }: Host,
  table: KeyTable,
  owners: HostOwners,
  dashboardPath: string | undefined,
): Sink {
  return async (tx, events) => {
    for (const event of mail.isConfigured ? events : []) {
      const [happened, advice] = noticeOf(event) ?? [];
      const row = happened && (await table.find(tx.sql, "id", String(event.keyId)));
      if (!row) continue;
      const name = String(event.data.name).replace(/[\s\p{C}]+/gu, " ");
      const subject = `${manifest.name ?? "Your app"}: the API key "${name}" ${happened}`;
      const link = dashboardPath ? `\n${settings.publicUrl}${dashboardPath}#/key/${row.id}\n` : "";
      const body = `The API key "${name}" (${row.keyPrefix}, ${row.id}) ${happened}.\n\n${advice}\n${link}`;
      await mail.enqueue(
        tx,
        (await owners.addressesFor(tx.sql, row)).map((to) => ({ to, subject, body })),
      );
    }
  };
}
