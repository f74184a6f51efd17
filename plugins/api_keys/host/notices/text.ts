import type { KeyEvent } from "../../../../schema/generated/keys.js";

const MAX_LISTED = 200;
const LONGEST_NAME = 200;

/** Something that a person should know about one key. */
export interface Notice {
  keyId: string;
  keyPrefix: string;
  name: string;
  customer: string;
  happened: string;
  advice: string;
  isLeak: boolean;
  times: number;
}

/** What one mail tells. */
export interface Digest {
  notices: Notice[];
  /** How many more there were than one mail can list. */
  unlisted: number;
}

export interface Letterhead {
  appName: string;
  /** Absent if the dashboard is off. */
  dashboardUrl: string | undefined;
}

const ROTATION_CAUSES: Record<string, string> = {
  member_demoted: "now has a lower role in the organization",
  member_disabled: "has had their account disabled",
};

/** What happened and what to do about it, for the events that need a person. */
function wordingOf({ type, data, actor, userId, reason }: KeyEvent): [happened: string, advice: string] | undefined {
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
    case "key.rotation_advised": {
      const cause = `Whoever last saw its secret ${ROTATION_CAUSES[String(reason)] ?? "has left the organization"}.`;
      return data.rotatedTo
        ? ["should be revoked", `${cause} It has been rotated, and still works until its grace period ends.`]
        : ["should be rotated", cause];
    }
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

export function noticeOf(event: KeyEvent, customer: string): Notice | undefined {
  const wording = wordingOf(event);
  if (!wording) return undefined;
  return {
    keyId: String(event.keyId),
    keyPrefix: String(event.data.keyPrefix),
    name: [...String(event.data.name).replace(/[\s\p{C}]+/gu, " ")].slice(0, LONGEST_NAME).join(""),
    customer,
    happened: wording[0],
    advice: wording[1],
    isLeak: event.type === "key.revoked" && event.reason === "leaked",
    times: 1,
  };
}

/**
 * Counts repeats, and keeps the list short. Each customer and each kind of news gets its share of the list, and older
 * keys come first, so that keys made for the noise cannot push out one that matters.
 */
export function mergeDigests(digests: Digest[]): Digest {
  const distinct = new Map<string, Notice>();
  for (const notice of digests.flatMap(({ notices }) => notices)) {
    const id = `${notice.keyId} ${notice.happened}`;
    distinct.set(id, { ...notice, times: notice.times + (distinct.get(id)?.times ?? 0) });
  }
  const groupSizes = new Map<string, number>();
  const ranked = [...distinct.values()]
    .sort((first, second) => first.keyId.localeCompare(second.keyId))
    .map((notice) => {
      const group = `${notice.customer} ${notice.happened}`;
      const rank = groupSizes.get(group) ?? 0;
      groupSizes.set(group, rank + 1);
      return { notice, rank };
    })
    .sort((first, second) => first.rank - second.rank)
    .map(({ notice }) => notice);
  const unlisted = digests.reduce((sum, digest) => sum + digest.unlisted, Math.max(0, ranked.length - MAX_LISTED));
  return { notices: ranked.slice(0, MAX_LISTED), unlisted };
}

function describe({ name, keyPrefix, keyId, happened, advice, times }: Notice, separator: string): string {
  const repeats = times > 1 ? `, ${times} times` : "";
  return `The API key "${name}" (${keyPrefix}, ${keyId}) ${happened}${repeats}.${separator}${advice}`;
}

export function composeMail(
  { notices, unlisted }: Digest,
  { appName, dashboardUrl }: Letterhead,
): { subject: string; body: string } {
  const link = (fragment: string): string => (dashboardUrl ? `\n${dashboardUrl}${fragment}\n` : "");
  const first = notices[0] as Notice;
  const count = notices.length + unlisted;
  if (count === 1) {
    return {
      subject: `${appName}: the API key "${first.name}" ${first.happened}`,
      body: `${describe(first, "\n\n")}\n${link(`#/key/${first.keyId}`)}`,
    };
  }
  const lines = notices.map((notice) => `- ${describe(notice, " ")}`);
  if (unlisted > 0) lines.push(`- And ${unlisted} more, which are in the keys' events.`);
  return {
    subject: `${appName}: ${count} ${first.isLeak ? "API keys were reported as leaked, and revoked" : "notices about API keys"}`,
    body: `${lines.join("\n")}\n${link("")}`,
  };
}
