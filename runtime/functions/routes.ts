import type { Caller } from "../auth/caller.js";
import { withExtraCheck } from "../auth/recheck.js";
import { type Denial, enforce } from "../errors.js";
import { type Route, route } from "../http/route.js";
import type { Host } from "../plugin.js";
import { didYouMean } from "../suggest.js";
import { checkArguments } from "./arguments.js";
import { checkCallable } from "./callable.js";
import { checkEntryCall } from "./entry-call.js";
import { type FunctionRunner, functionNotFound } from "./runner.js";

export function functionRoutes(host: Host, runner: FunctionRunner): Route[] {
  const { functions } = host;
  const publicNames = [...functions].filter(([, { internal }]) => !internal).map(([name]) => name);
  return [
    route({
      method: "POST",
      path: "/api/fn/:name",
      summary: "Call a function",
      access: { demand: ({ name }) => ({ scope: `fn:${name}` }) },
      body: {},
      handle({ caller, params, body }) {
        const name = params.name as string;
        const definition = functions.get(name);
        if (!definition || definition.internal) throw functionNotFound(name, didYouMean(name, publicNames));
        enforce(checkCallable(host, caller, name));
        const args = checkArguments(definition.args, body);
        const entry = { name, input: args };
        const check = (current: Caller): Denial | undefined => checkEntryCall(host, current, entry);
        enforce(check(caller));
        return runner
          .run(name, args, { caller: withExtraCheck(caller, check), entry })
          .catch(async (failure: unknown) => {
            throw await host.secrets.maskFailure(failure);
          });
      },
    }),
  ];
}
