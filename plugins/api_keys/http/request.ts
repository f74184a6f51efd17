import { type RouteRequest, recheckCallerIn } from "../../../runtime/plugin-kit.js";
import { type Actor, actorOf } from "../manage/actor.js";

export function actorIn({ caller, ip }: RouteRequest): Actor {
  const confirm: Actor["confirm"] = async (tx) => {
    recheckCallerIn(tx, caller);
    await caller.confirm?.(tx);
  };
  return { ...actorOf(caller, ip), confirm };
}

export function keyIdIn({ params }: RouteRequest): string {
  return String(params.id);
}
