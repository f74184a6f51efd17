import type { VNode } from "preact";
import type { KeyRecord } from "../../../../../../schema/generated/keys.js";
import { useLoad } from "../../ui/hooks.js";
import { Notice } from "../../ui/index.js";
import type { KeysApi } from "../api.js";
import { withoutRow } from "../common/scopes.js";
import { useShell } from "../shell.js";

const MAX_SCOPES_ASKED = 10;

/** A scope that is not on offer may only be unlisted, so the server is asked about each. */
async function findLostScopes(api: KeysApi, { id, orgId, scopes }: KeyRecord): Promise<string[]> {
  const offered = (await api.scopes({ orgId: orgId ?? undefined })).map(({ scope }) => scope);
  const doubtful = scopes.filter((scope) => !scope.includes("*") && !offered.includes(withoutRow(scope)));
  const lost: string[] = [];
  for (const scope of doubtful.slice(0, MAX_SCOPES_ASKED)) {
    const { steps } = await api.explain(id, { scope });
    if (steps.some(({ check, code }) => check === "scope" && code === "POLICY_DENIED")) lost.push(scope);
  }
  return lost;
}

/** Tells someone who was demoted which scopes of their own key have stopped working. */
export function LostScopes({ record }: { record: KeyRecord }): VNode | null {
  const { userId, api } = useShell();
  const isAsked = record.status === "active" && record.userId === userId;
  const { data: lost } = useLoad(async () => (isAsked ? findLostScopes(api, record) : []), [record]);
  if (!lost?.length) return null;
  return (
    <Notice tone="warning">
      <p>
        Your role no longer allows <code>{lost.join(", ")}</code>, so this key is refused for that too.
      </p>
    </Notice>
  );
}
