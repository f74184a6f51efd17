import { createHmac } from "node:crypto";
import {
  backOff,
  type Clock,
  HOUR_MS,
  type Jobs,
  type Logger,
  MINUTE_MS,
  PylonError,
  SECOND_MS,
  sha256,
  throttlingOf,
} from "../../../runtime/plugin-kit.js";
import type { KeyEvent } from "../../../schema/generated/keys.js";
import type { WebhookConfig } from "../../../schema/generated/keys-config.js";
import { byCustomer, type Sink } from "./events.js";

const RETRY_DELAYS_MS = [
  5 * SECOND_MS,
  MINUTE_MS,
  5 * MINUTE_MS,
  30 * MINUTE_MS,
  ...[2, 5, 10, 24].map((hours) => hours * HOUR_MS),
];
/** For each customer and receiver. It leaves room to replace 100,000 keys while the receiver is down. */
const MAX_WAITING = 250_000;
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
async function deliver(webhook: WebhookConfig, key: Buffer, event: KeyEvent, now: Clock): Promise<void> {
  const body = JSON.stringify({ type: event.type, timestamp: event.createdAt, data: event });
  const timestamp = String(Math.floor(now() / SECOND_MS));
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
  if (response.ok) return;
  const failure = new Error(`The webhook at ${new URL(webhook.url).host} answered ${response.status}.`);
  const throttling = throttlingOf(response, now());
  throw throttling ? backOff(failure, throttling, now() - Date.parse(event.createdAt)) : failure;
}

/** Whether it tells of a new or a resumed key. With these refused, a customer soon has nothing left to revoke or pause. */
function grantsAccess({ type, data }: KeyEvent): boolean {
  return (type === "key.created" && data.imported !== true) || type === "key.enabled";
}

/**
 * These may take authority away, or lead to where that is done, so a full backlog cannot refuse them. They can be
 * repeated for ever, so their webhooks are dropped.
 */
function isRepeatable({ type }: KeyEvent): boolean {
  return type === "key.updated" || type === "owner.updated" || type.startsWith("portal.");
}

function backlogIsFull(): PylonError {
  const message = `${MAX_WAITING} events about your keys are waiting for a webhook. Until fewer are, no key can be made, rotated or resumed.`;
  return new PylonError("RATE_LIMITED", message, {
    hint: "Revoking and pausing still work. The operator should check the webhook's receiver.",
    headers: { "Retry-After": "60" },
  });
}

/** Each receiver has a kind of job to itself, so one that hangs holds up no other, and no URL is ever stored. */
export function webhookSinks(
  webhooks: WebhookConfig[],
  { jobs, log, now }: { jobs: Jobs; log: Logger; now: Clock },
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
      run: (event) => deliver(webhook, key, event, now),
    });
    return async (tx, events) => {
      const wanted = events.filter(({ type }) => webhook.events?.includes(type) ?? true);
      for (const [customer, own] of byCustomer(wanted)) {
        const isBounded = own.some((event) => grantsAccess(event) || isRepeatable(event));
        const isFull = isBounded && !(await jobs.hasRoom(tx, kind, customer, MAX_WAITING));
        if (isFull && own.some(grantsAccess)) throw backlogIsFull();
        if (isFull)
          log.warn(
            { customer, kind },
            `a webhook's backlog is full, so ${own.find(isRepeatable)?.type} is in the trail alone`,
          );
        await jobs.enqueue(tx, kind, isFull ? own.filter((event) => !isRepeatable(event)) : own, { customer });
      }
    };
  });
}
