import { type Caller, customerOf, type Turn } from "../../../runtime/plugin-kit.js";
import type { EventActor } from "../activity/events.js";

/** Who is managing keys. */
export interface Actor extends EventActor {
  /** The admin token, or the embedding program. */
  isOperator: boolean;
  userId: string | null;
  /** The session's active organization. */
  tenantId: string | null;
  /** Set where the sign-in holds for one organization. The actor's own keys in any other are then out of reach. */
  onlyOrgId?: string | undefined;
  /** Whose turn the change takes. */
  customer?: string;
  confirm?: Caller["confirm"];
}

/** `id` is the embedding program's own word for who asked. */
export function libraryActor(id: string | null = null, ip?: string): Actor {
  return { type: "library", id, ip, isOperator: true, userId: null, tenantId: null };
}

export function actorOf({ auth, confirm, delegation, ip: callerIp }: Caller, ip: string | undefined = callerIp): Actor {
  const nobody = { ip, customer: customerOf(auth), isOperator: false, userId: null, tenantId: null };
  if (delegation) return { ...nobody, type: "key", id: delegation.id };
  if (auth.isAdmin) return { ...nobody, type: "admin", id: null, isOperator: true };
  if (auth.userId === null || auth.isGuest) return { ...nobody, type: "anonymous", id: null };
  return { ...nobody, type: "user", id: auth.userId, userId: auth.userId, tenantId: auth.tenantId, confirm };
}

/** For a change that takes authority away. */
export function urgentTurn({ customer }: Actor): Turn {
  return { customer, isUrgent: true };
}
