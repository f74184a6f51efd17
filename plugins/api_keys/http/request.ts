import { type Caller, makeCaller, type RouteRequest, recheckCallerIn } from "../../../runtime/plugin-kit.js";
import { type Actor, actorOf } from "../manage/actor.js";
import type { ManageDependencies } from "../manage/dependencies.js";
import type { UserAccess } from "../manage/user-access.js";

interface AppUserCaller extends Caller {
  readonly access: UserAccess;
}

/** A user whom the embedding app has signed in, in the terms that routes know. */
export function appUserCaller(access: UserAccess): AppUserCaller {
  const { userId, tenantId, confirm } = access.actor;
  const { orgRole, appRoles } = access.owner;
  return { ...makeCaller({}, { userId, tenantId, orgRole, appRoles }), confirm, access };
}

function accessOf(caller: Caller): UserAccess | undefined {
  return (caller as Partial<AppUserCaller>).access;
}

/** What the request's caller may reach. */
export function depsIn(deps: ManageDependencies, { caller }: RouteRequest): ManageDependencies {
  return accessOf(caller)?.deps ?? deps;
}

export function actorIn({ caller, ip }: RouteRequest): Actor {
  const confirm: Actor["confirm"] = async (tx) => {
    recheckCallerIn(tx, caller);
    await caller.confirm?.(tx);
  };
  return { ...actorOf(caller, ip), onlyOrgId: accessOf(caller)?.actor.onlyOrgId, confirm };
}

export function keyIdIn({ params }: RouteRequest): string {
  return String(params.id);
}
