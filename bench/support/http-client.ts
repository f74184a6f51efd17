import { once } from "node:events";
import { connect } from "node:net";

const TIMEOUT_MS = 30_000;
const CONTENT_LENGTH = /\r\ncontent-length: (\d+)/i;

export interface HttpConnection {
  /** Sends a whole request, and gives the body of its answer, which must be a 200. One at a time. */
  send(request: Buffer): Promise<string>;
  close(): void;
}

/** A kept-alive loopback connection. Node's own client costs more than a bare route, and would be what is measured. */
export async function openConnection(port: number): Promise<HttpConnection> {
  let waiting: { resolve(body: string): void; reject(error: Error): void } | undefined;
  let received = "";
  const buffer = Buffer.allocUnsafe(16_384);

  function read(byteCount: number): boolean {
    received += buffer.toString("latin1", 0, byteCount);
    const bodyStart = received.indexOf("\r\n\r\n") + 4;
    if (bodyStart < 4) return true;
    const length = CONTENT_LENGTH.exec(received)?.[1];
    if (length === undefined || !received.startsWith("HTTP/1.1 200 ")) {
      socket.destroy(new Error(`Expected a 200 with a Content-Length, and got:\n${received}`));
    } else if (received.length >= bodyStart + Number(length)) {
      waiting?.resolve(received.slice(bodyStart));
      received = "";
    }
    return true;
  }

  const socket = connect({ host: "127.0.0.1", port, noDelay: true, onread: { buffer, callback: read } });
  socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error("The server stopped answering.")));
  socket.on("error", (error) => waiting?.reject(error));
  socket.on("close", () => waiting?.reject(new Error("The server closed a connection.")));
  await once(socket, "connect");
  return {
    send: (request) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        if (socket.destroyed) reject(new Error("The server closed a connection."));
        else socket.write(request);
      }),
    close: () => socket.destroy(),
  };
}
