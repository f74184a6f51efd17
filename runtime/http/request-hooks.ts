import { type Denial, PylonError } from "../errors.js";
import type { Incoming, RouteRequest } from "./route.js";

type Verdict<Answer> = Answer | undefined | Promise<Answer | undefined>;

/** A plugin's say in every request, in the order in which they run. The first plugin to answer ends the request. */
export interface RequestHooks {
  /** Headers for the answer, whoever gives it. */
  responseHeaders?(request: Incoming): Record<string, string> | undefined;
  /** Runs before the body and the credential are read, on unknown paths too. */
  onRequest?(request: Incoming): Verdict<Response | Denial>;
  /** Runs in place of `authorize` when the credential is refused, and may give another refusal. */
  onBadCredential?(request: Incoming): Verdict<Denial>;
  /** Runs before the route's `access`, so before a credential spends anything. It can only refuse. */
  authorize?(request: Omit<RouteRequest, "body" | "query">): Verdict<Denial>;
}

type Check = Exclude<keyof RequestHooks, "responseHeaders">;
type Chain<Answer> = ((request: RouteRequest) => Promise<Answer | undefined>) | undefined;

function isRefusal(answer: unknown): answer is Denial {
  const { code, status } = answer as Partial<Denial>;
  return typeof code === "string" && typeof status === "number" && status >= 400 && status < 600;
}

function chain<Answer>(plugins: readonly RequestHooks[], hook: Check): Chain<Answer> {
  const having = plugins.filter((plugin) => plugin[hook]);
  if (having.length === 0) return undefined;
  return async (request) => {
    for (const plugin of having) {
      const answer: unknown = await plugin[hook]?.(request);
      if (answer === undefined || answer === null) continue;
      if (isRefusal(answer) || (hook === "onRequest" && answer instanceof Response)) return answer as Answer;
      // `return false` was meant to refuse, and must not let the request through.
      throw new PylonError("INVALID_PLUGIN", `A plugin's ${hook} gave an answer that the host cannot send.`, {
        hint: "Return nothing to go on, or a PylonError with a status from 400 to 599 to refuse.",
      });
    }
    return undefined;
  };
}

/** Each hook across all plugins. One that no plugin has is absent, and so costs a request nothing. */
export function chainHooks(plugins: readonly RequestHooks[]): {
  headerSources: RequestHooks[];
  onRequest: Chain<Response | Denial>;
  onBadCredential: Chain<Denial>;
  authorize: Chain<Denial>;
} {
  return {
    headerSources: plugins.filter((plugin) => plugin.responseHeaders),
    onRequest: chain(plugins, "onRequest"),
    onBadCredential: chain(plugins, "onBadCredential"),
    authorize: chain(plugins, "authorize"),
  };
}
