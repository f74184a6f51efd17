import { useMemo, useState } from "preact/hooks";
import type { KeyEvent, KeyRecord } from "../../../../../../schema/generated/keys.js";
import { orgName } from "../../ui/index.js";
import { useShell } from "../shell.js";

export interface Names {
  ownerOf(key: KeyRecord): string;
  actorOf(event: KeyEvent): string | undefined;
}

const MAX_IDS_PER_REQUEST = 100;

/** Looks up only the members that are rendered, in batches, since an organization may have thousands. */
function useMemberNames(orgId: string | null | undefined): (userId: string) => string | undefined {
  const { memberNames } = useShell();
  const [names, setNames] = useState<Record<string, string | null>>({});
  const { requested, queued } = useMemo(() => ({ requested: new Set<string>(), queued: [] as string[] }), [orgId]);
  async function load(id: string): Promise<void> {
    while (queued.length > 0) {
      const found = await memberNames(id, queued.splice(0, MAX_IDS_PER_REQUEST)).catch(() => ({}));
      setNames((known) => ({ ...known, ...found }));
    }
  }
  return (userId) => {
    if (orgId && !requested.has(userId)) {
      requested.add(userId);
      if (queued.push(userId) === 1) queueMicrotask(() => load(orgId));
    }
    return Object.hasOwn(names, userId) ? (names[userId] ?? undefined) : undefined;
  };
}

/** Turns ids into names. Until a name has loaded, or for one who has left, the id stands in. */
export function useNames(orgId: string | null | undefined): Names {
  const { userId, org, orgs, operatorName } = useShell();
  const memberName = useMemberNames(orgId);
  const nameOf = (id: string | null): string => (id === null ? "" : (memberName(id) ?? id));
  return {
    ownerOf(key): string {
      if (key.service) return `Service (${key.service.role})`;
      if (key.type === "publishable") return "Publishable";
      if (key.userId !== userId) return nameOf(key.userId);
      if (key.orgId === null || key.orgId === org?.id) return "You";
      const known = orgs.find(({ id }) => id === key.orgId);
      return `You, in ${known ? orgName(known.name) : key.orgId}`;
    },
    actorOf({ type, actor }): string | undefined {
      if (type === "key.auth_failed" || type === "key.new_ip") return undefined;
      if (actor.type === "admin" || actor.type === "library") return operatorName;
      if (actor.type !== "user") return actor.type === "key" ? "an API key" : undefined;
      return actor.id === userId ? "you" : nameOf(actor.id);
    },
  };
}
