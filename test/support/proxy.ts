import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { createGate } from "./functions.js";

/** The same Postgres database, reached through a loopback port. */
export function throughPort(database, port, edit = () => {}) {
  const url = new URL(database.location);
  url.host = `127.0.0.1:${port}`;
  edit(url);
  return { ...database, location: url.href, env: { DATABASE_URL: url.href } };
}

/** A TCP proxy in front of a Postgres database, which can fail as a network does. Start apps on its `database`. */
export async function startProxy(database) {
  let target = new URL(database.location);
  const links = new Set();
  let isSilent = false;
  let hold;

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: target.hostname, port: Number(target.port || 5432), noDelay: true });
    const link = { isLost: isSilent, delivered: Promise.resolve(), cut };
    function cut() {
      links.delete(link);
      client.destroy();
      upstream.destroy();
    }
    links.add(link);
    for (const socket of [client, upstream]) socket.on("error", cut).on("close", cut);
    client.on("data", (chunk) => (link.isForgotten ? cut() : link.isLost || upstream.write(chunk)));
    upstream.on("data", (chunk) => {
      if (hold && chunk.includes(hold.text)) {
        link.delivered = link.delivered.then(hold.gate.wait);
        hold = undefined;
      }
      link.delivered = link.delivered.then(() => link.isLost || client.write(chunk));
    });
  });

  const listen = (port) => once(server.listen(port, "127.0.0.1"), "listening");
  await listen(0);
  const { port } = server.address();

  /** Drops every connection and refuses new ones, as a stopped server does. */
  function refuse() {
    server.close();
    for (const link of links) link.cut();
  }
  onTestFinished(refuse);

  /** Connections stay open and carry nothing ever again, as after a failover. */
  function silence() {
    isSilent = true;
    for (const link of links) link.isLost = true;
  }

  /** The open connections break when they are next used, as those that a NAT gateway has forgotten do. */
  function forget() {
    for (const link of links) link.isForgotten = true;
  }

  /** New connections work again. */
  async function restore() {
    isSilent = false;
    if (!server.listening) await listen(port);
  }

  /** Cuts every connection, and sends new ones to another server, as a failover does. */
  function redirect({ location }) {
    target = new URL(location);
    for (const link of links) link.cut();
  }

  /** Delays the next reply that contains `text`. Gives a gate: `await gate.reached`, then `gate.open()`. */
  function holdReply(text) {
    hold = { text, gate: createGate() };
    return hold.gate;
  }

  return { database: throughPort(database, port), refuse, silence, forget, restore, redirect, holdReply };
}
