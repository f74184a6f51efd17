import { createHmac } from "node:crypto";
import { HOUR_MS, type Host, MINUTE_MS, PylonError, SECOND_MS, sha256 } from "../../../runtime/plugin-kit.js";
import type { KeyEvent } from "../../../schema/generated/keys.js";
import type { WebhookConfig } from "../../../schema/generated/keys-config.js";
import type { Sink } from "./events.js";

const RETRY_DELAYS_MS = [
  5 * SECOND_MS,
  MINUTE_MS,
  5 * MINUTE_MS,
  30 * MINUTE_MS,
  ...[2, 5, 10, 24].map((hours) => hours * HOUR_MS),
];
const SECRET = /^(?:whsec_)?([A-Za-z0-9+/]{32,}={0,2})$/;

type Environment = Readonly<Record<string, string | undefined>>;

function refuse(position: number, problem: string): PylonError {
  return new PylonError("INVALID_MANIFEST", `api_keys: webhooks[${position}] ${problem}`);
}

function signingKey({ secret, secret_env: variable }: WebhookConfig, position: number, env: Environment): Buffer {
  if ((secret === undefined) === (variable === undefined))
    throw refuse(position, 'needs one of "secret_env" and "secret".');
  const encoded = SECRET.exec(secret ?? env[String(variable)] ?? "")?.[1];
  if (encoded) return Buffer.from(encoded, "base64");
  const place = variable === undefined ? '"secret"' : variable;
  throw refuse(
    position,
    `needs ${place} to be whsec_ and 24 or more bytes in base64: echo whsec_$(openssl rand -base64 32)`,
  );
}

/** Signs as Standard Webhooks does. The event's id is the message's, so a receiver can tell a retry from news. */
async function deliver(webhook: WebhookConfig, key: Buffer, event: KeyEvent, nowMs: number): Promise<void> {
  const body = JSON.stringify({ type: event.type, timestamp: event.createdAt, data: event });
  const timestamp = String(Math.floor(nowMs / SECOND_MS));
  const signature = createHmac("sha256", key).update(`${event.id}.${timestamp}.${body}`).digest("base64");
  const response = await fetch(webhook.url, {
    method: "POST",
    body,
    headers: {
      "content-type": "application/json",
      "webhook-id": event.id,
      "webhook-timestamp": timestamp,
      "webhook-signature": `v1,${signature}`,
    },
    // A redirect would take the event to a URL that the operator did not configure.
    redirect: "manual",
    signal: AbortSignal.timeout(Math.ceil((webhook.timeout_seconds ?? 15) * SECOND_MS)),
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`The webhook at ${new URL(webhook.url).host} answered ${response.status}.`);
}

/** Each receiver has a kind of job to itself, so one that hangs holds up no other, and no URL is ever stored. */
export function webhookSinks(
  webhooks: WebhookConfig[],
  { jobs, now }: Pick<Host, "jobs" | "now">,
  env: Environment,
): Sink[] {
  return webhooks.map((webhook, position) => {
    const url = URL.canParse(webhook.url) ? new URL(webhook.url) : undefined;
    if (!url || url.username || url.password)
      throw refuse(position, 'needs a "url" that is valid, with no password in it.');
    if (webhooks.findIndex((other) => other.url === webhook.url) < position)
      throw refuse(position, "repeats a URL. List it once.");
    const key = signingKey(webhook, position, env);
    const kind = `keys.webhook.${sha256(webhook.url).slice(0, 16)}`;
    jobs.register<KeyEvent>({
      kind,
      retryDelaysMs: RETRY_DELAYS_MS,
      run: (event) => deliver(webhook, key, event, now()),
    });
    return async (tx, events) => {
      const wanted = events.filter(({ type }) => webhook.events?.includes(type) ?? true);
      if (wanted.length > 0) await jobs.enqueue(tx, kind, wanted);
    };
  });
}
