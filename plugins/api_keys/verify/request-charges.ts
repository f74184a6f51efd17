import type { UsageRecorder, Use } from "../activity/usage-recorder.js";
import type { Reading } from "../rules/limits/decide.js";

/** What one request has paid with one key, over all the checks that it meets. */
export class Tab {
  /** Nothing until the request has been counted against the key's limits. */
  paidCost: number | undefined;
  reading: Reading | undefined;
  private pending: { usage: UsageRecorder; use: Use } | undefined;

  /** The request gets one line in the usage: every scope it asked for, and denied if any check denied it. */
  add(usage: UsageRecorder, use: Use): void {
    const earlier = this.pending?.use ?? use;
    const demands = new Map([...earlier.demands, ...use.demands].map((demand) => [demand.scope, demand]));
    this.pending = { usage, use: { ...(earlier.isAllowed ? use : earlier), demands: [...demands.values()] } };
    this.pending.use.ip ??= earlier.ip;
  }

  close(): void {
    this.pending?.usage.record(this.pending.use);
  }
}

const tabsByRequest = new WeakMap<object, Map<string, Tab>>();

/** Until the returned function is called, all checks of `request` count as one. Only the first opener can end that. */
export function openTabs(request: object): () => void {
  if (tabsByRequest.has(request)) return () => undefined;
  const tabs = new Map<string, Tab>();
  tabsByRequest.set(request, tabs);
  return () => {
    tabsByRequest.delete(request);
    for (const tab of tabs.values()) tab.close();
  };
}

/** Nothing for a request that passed no middleware. */
export function tabOf(request: object | undefined, keyId: string): Tab | undefined {
  const tabs = request && tabsByRequest.get(request);
  return tabs && (tabs.get(keyId) ?? tabs.set(keyId, new Tab()).get(keyId));
}
