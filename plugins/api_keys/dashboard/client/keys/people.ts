import type { KeyEvent, KeyRecord } from "../../../../../schema/generated/keys.js";
import { api } from "../api.js";
import { useLoad } from "../hooks.js";
import { useSession } from "../session.js";
import { orgName } from "../shell/words.js";

export interface People {
  ownerOf(key: KeyRecord): string;
  actorOf(event: KeyEvent): string | undefined;
}

const ACTOR_NAMES: Partial<Record<KeyEvent["actor"]["type"], string>> = {
  admin: "the operator",
  library: "the app",
  key: "an API key",
};

/** Turns ids into names. Until the members have loaded, or for one who has left, the id stands in. */
export function usePeople(orgId: string | null | undefined): People {
  const { user, org, orgs } = useSession();
  const members = useLoad(async () => (orgId ? api.orgs.members(orgId) : []), [orgId]);
  const nameOf = (id: string | null): string => members.data?.find(({ user_id }) => user_id === id)?.email ?? id ?? "";
  return {
    ownerOf(key): string {
      if (key.service) return `Service (${key.service.role})`;
      if (key.type === "publishable") return "Publishable";
      if (key.userId !== user.id) return nameOf(key.userId);
      const elsewhere = key.orgId !== org?.id && orgs.find(({ id }) => id === key.orgId);
      return elsewhere ? `You, in ${orgName(elsewhere.name)}` : "You";
    },
    actorOf({ type, actor }): string | undefined {
      if (type === "key.auth_failed" || type === "key.new_ip") return undefined;
      if (actor.type !== "user") return ACTOR_NAMES[actor.type];
      return actor.id === user.id ? "you" : nameOf(actor.id);
    },
  };
}
