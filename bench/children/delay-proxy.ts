// Passes loopback connections on to a loopback port, and holds back whatever the client sends.
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export interface DelayJob {
  port: number;
  delayMs: number;
}

/** Nothing is read during a nap, so this is the most that one adds to other traffic. */
const LONGEST_NAP_MS = 0.2;
const neverSignalled = new Int32Array(new SharedArrayBuffer(4));
const held: { dueMs: number; deliver(): void }[] = [];

/** A timer of 1 ms fires after anything from 0 to 2 ms, and spinning would take a core from the sides. So it naps. */
function deliverDue(): void {
  const waitMs = (held[0]?.dueMs ?? 0) - performance.now();
  if (waitMs > 0) Atomics.wait(neverSignalled, 0, 0, Math.min(waitMs, LONGEST_NAP_MS));
  while (held[0] && held[0].dueMs <= performance.now()) held.shift()?.deliver();
  if (held.length > 0) setImmediate(deliverDue);
}

function relay(client: Socket, { port, delayMs }: DelayJob): void {
  const server = connect({ host: "127.0.0.1", port, noDelay: true });
  const hold = (deliver: () => void): void => {
    if (held.push({ dueMs: performance.now() + delayMs, deliver }) === 1) setImmediate(deliverDue);
  };
  client.on("data", (chunk) => hold(() => server.write(chunk)));
  client.on("close", () => hold(() => server.end()));
  client.on("error", () => server.destroy());
  server.on("error", () => client.destroy());
  server.pipe(client);
}

process.once("disconnect", () => process.exit());
process.once("message", (job: DelayJob) => {
  const proxy = createServer({ noDelay: true }, (client) => relay(client, job));
  proxy.listen(0, "127.0.0.1", () => process.send?.({ port: (proxy.address() as AddressInfo).port }));
});
