import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { invalidSetting } from "../../../runtime/setting-values.js";

const IDLE_SWEEP_MS = 25;

/** Binds the server, and gives the port that it got. */
export async function listen(server: Server, host: string, port: number): Promise<number> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw invalidSetting(explainListenError((error as NodeJS.ErrnoException).code, port));
  }
  return (server.address() as AddressInfo).port;
}

/** Stops accepting connections, and gives requests under way `graceMs` to finish before it cuts them off. */
export async function drain(server: Server, graceMs: number): Promise<void> {
  // A kept-alive connection goes idle only after its last answer, so one sweep is not enough.
  const sweep = setInterval(() => server.closeIdleConnections(), IDLE_SWEEP_MS);
  const deadline = setTimeout(() => server.closeAllConnections(), graceMs);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}

function explainListenError(code: string | undefined, port: number): string {
  switch (code) {
    case "EADDRINUSE":
      return `Port ${port} is already in use. Stop what is using it, or choose another with --port or PYLON_PORT.`;
    case "EACCES":
      return `This user may not listen on port ${port}. Choose one above 1023 with --port or PYLON_PORT.`;
    case "EADDRNOTAVAIL":
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return "--host or PYLON_HOST is not an address of this machine. Use 127.0.0.1, or 0.0.0.0 for every address.";
    default:
      return `Cannot listen on port ${port} (${code}). Check --host and --port.`;
  }
}
