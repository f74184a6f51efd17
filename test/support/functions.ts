const define =
  (type) =>
  (handler, args = {}) => ({ type, args, handler });

/** Function definitions as plain objects: `query(handler, args?)`. */
export const query = define("query");
export const mutation = define("mutation");
export const action = define("action");

/** A mutation that calls one method of `ctx.db` or `ctx.unsafeDb`, so that a test can drive it over HTTP. */
export const dbFunctions = {
  db: mutation((ctx, { handle, method, input }) => ctx[handle][method](...input), {
    handle: { type: "string" },
    method: { type: "string" },
    input: { type: "any" },
  }),
};

/** `ctx.db` as `caller` gets it, in an app with `dbFunctions`: `dbOf(key)("get", "Note", id)` gives the answer. */
export const dbOf =
  (caller, handle = "db") =>
  (method, ...input) =>
    caller.post("/api/fn/db", { handle, method, input });

/** A point where a handler waits: `await gate.wait()` there, and `await gate.reached`, then `gate.open()`, outside. */
export function createGate() {
  let arrive;
  let open;
  const reached = new Promise((resolve) => {
    arrive = resolve;
  });
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  function wait() {
    arrive();
    return opened;
  }
  return { reached, open, wait };
}
