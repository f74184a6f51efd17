import type { Caller } from "../auth/caller.js";
import { type AuthExtensions, hasRole } from "../auth/context.js";
import { currentCaller, withExtraCheck } from "../auth/recheck.js";
import { writeAs } from "../auth/write-as.js";
import { withDeadline } from "../concurrency.js";
import type { Transaction } from "../db/transaction.js";
import { shown } from "../entities/values.js";
import { PylonError } from "../errors.js";
import type { Host, PluginParts } from "../plugin.js";
import { redact } from "../redact.js";
import { checkArguments } from "./arguments.js";
import { createFunctionDb } from "./db.js";
import type { FunctionDefinition, MutationCtx } from "./definition.js";
import { ScheduledCalls } from "./scheduled-calls.js";
import { type Authority, Schedulers } from "./scheduler.js";

const STATUS_OF_CODE = new Map([
  ["UNAUTHENTICATED", 401],
  ["FORBIDDEN", 403],
]);
const NODE_ERROR_CODE = /^(ERR_|MODULE_NOT_FOUND$)/;
/** Parts of Pylon's `ctx` that this host lacks. */
const UNSUPPORTED_CTX_MEMBERS = ["keys", "stream", "email", "llm", "files", "connections", "rooms", "workflows"];
const UNSUPPORTED_DB_METHODS = ["search", "queryGraph", "link", "unlink", "vectorSearch", "advisoryLock"];

export function functionNotFound(name: string, advice = ""): PylonError {
  return new PylonError("FN_NOT_FOUND", `There is no function "${shown(name)}".${advice}`);
}

function notSupported(what: string, advice = "It is a part of Pylon that this host does not have."): () => never {
  return () => {
    throw new PylonError("NOT_SUPPORTED", `${what} is not available. ${advice}`);
  };
}

/** Throws when it is used, not when it is read, so that a handler may destructure it. */
function unsupportedMember(what: string, advice?: string): unknown {
  const refuse = notSupported(what, advice);
  return new Proxy(refuse, { get: () => refuse });
}

/** A bare `new Error("...")` is the author's word to the caller. Anything else is a fault, and stays in the log. */
function toHandlerError(failure: unknown): unknown {
  if (!(failure instanceof Error) || failure.constructor.name !== "Error") return failure;
  // Node's own errors are of that class too, and name files and modules.
  const { code = "", syscall } = failure as NodeJS.ErrnoException;
  return syscall || NODE_ERROR_CODE.test(code) ? failure : new PylonError("HANDLER_ERROR", redact(failure.message));
}

/** Runs the app's functions. The caller has been authorized already, and is rechecked here as the work goes on. */
export class FunctionRunner {
  private readonly schedulers: Schedulers;

  constructor(
    private readonly host: Host,
    private readonly plugins: readonly PluginParts[],
    private readonly authExtensions: AuthExtensions,
  ) {
    this.schedulers = new Schedulers(host, plugins, (name) => this.definitionOf(name));
    new ScheduledCalls(host, plugins, this).register();
  }

  /** `args` have been checked. A mutation joins `openTx`, or else has a transaction of its own. */
  async run(name: string, args: Record<string, unknown>, authority: Authority, openTx?: Transaction): Promise<unknown> {
    const { type } = this.definitionOf(name);
    if (type === "mutation" && !openTx)
      return writeAs(
        this.host,
        authority.caller,
        (tx, caller) => this.invoke(name, args, { ...authority, caller }, tx),
        { isAccepted: authority.isNested === true },
      );
    const result = await this.invoke(name, args, authority, openTx);
    // A slow query may have read what was written after its caller lost the right to it.
    if (type === "query") await currentCaller(authority.caller);
    return result;
  }

  definitionOf(name: string): FunctionDefinition {
    const definition = this.host.functions.get(name);
    if (!definition) throw functionNotFound(name);
    return definition;
  }

  private async invoke(
    name: string,
    args: Record<string, unknown>,
    authority: Authority,
    tx: Transaction | undefined,
  ): Promise<unknown> {
    const definition = this.definitionOf(name);
    const limitMs = this.host.settings.functionTimeoutMs;
    let timeout: PylonError | undefined;
    const giveUp = (): Error => {
      timeout = new PylonError("FN_TIMEOUT", `"${name}" ran for over ${limitMs} ms, and was given up.`);
      return timeout;
    };
    // A handler that was given up cannot be stopped, but what it goes on to call can be refused.
    const ctx = this.contextFor(
      definition.type,
      { ...authority, caller: withExtraCheck(authority.caller, () => timeout) },
      tx,
    );
    // A copy, since a mutation that is run again must see the arguments as they came.
    const running = (async () => definition.handler(ctx, structuredClone(args)))();
    const result = await withDeadline(running, limitMs, giveUp).catch((failure: unknown) => {
      throw toHandlerError(failure);
    });
    // A result that cannot be sent must fail before its mutation commits.
    JSON.stringify(result);
    return result;
  }

  private contextFor(type: FunctionDefinition["type"], authority: Authority, tx: Transaction | undefined): MutationCtx {
    const { caller } = authority;
    const ctx: Record<string, unknown> = {
      ...Object.fromEntries(UNSUPPORTED_CTX_MEMBERS.map((name) => [name, unsupportedMember(`ctx.${name}`)])),
      auth: this.authFor(caller),
      env: this.host.settings.env,
      scheduler:
        type === "query"
          ? unsupportedMember(
              "ctx.scheduler",
              "A query cannot schedule calls. Make the function a mutation or an action.",
            )
          : this.schedulers.create(authority, tx),
      error: (code: string, message: string) =>
        new PylonError(String(code), redact(String(message)), { status: STATUS_OF_CODE.get(code) ?? 400 }),
    };
    for (const [name, unsafe] of Object.entries({ db: false, unsafeDb: true })) {
      ctx[name] =
        type === "action"
          ? unsupportedMember(`ctx.${name}`, "An action reaches data through ctx.runQuery and ctx.runMutation.")
          : {
              ...Object.fromEntries(UNSUPPORTED_DB_METHODS.map((method) => [method, notSupported(`ctx.db.${method}`)])),
              ...createFunctionDb(this.host, { caller, tx, unsafe }),
            };
    }
    for (const [name, wanted] of Object.entries({ runQuery: "query", runMutation: "mutation" })) {
      ctx[name] =
        type === "action"
          ? (target: string, args: unknown = {}) => this.runNested(wanted, target, args, authority)
          : notSupported(`ctx.${name}`, "Only an action has it.");
    }
    for (const plugin of this.plugins) Object.assign(ctx, plugin.context?.({ caller, type, tx }));
    return ctx as unknown as MutationCtx;
  }

  private async runNested(wanted: string, name: string, args: unknown, authority: Authority): Promise<unknown> {
    const definition = this.definitionOf(name);
    if (definition.type !== wanted) {
      throw new PylonError("NOT_SUPPORTED", `"${name}" is of type ${definition.type}, and was called as a ${wanted}.`);
    }
    const checked = checkArguments(definition.args, args);
    return this.run(name, checked, { ...authority, caller: await currentCaller(authority.caller), isNested: true });
  }

  /** A copy, so that app code cannot change what the host goes on to trust. */
  private authFor(caller: Caller): Record<string, unknown> {
    const { values = {}, checks = {} } = this.authExtensions;
    return {
      ...structuredClone(caller.auth),
      ...Object.fromEntries(Object.entries(values).map(([name, read]) => [name, read(caller)])),
      ...Object.fromEntries(
        Object.entries(checks).map(([name, check]) => [name, (text: string) => check(caller, text)]),
      ),
      hasRole: (role: string) => hasRole(caller, role),
      hasAnyRole: (...roles: string[]) => roles.some((role) => hasRole(caller, role)),
    };
  }
}
