import { createHash, createHmac, pbkdf2Sync, randomBytes } from "node:crypto";
import pg from "pg";
import { startCluster } from "../../bench/support/postgres-cluster.js";

const SETTINGS = [
  "max_connections=400",
  // The data is thrown away, so nothing needs to reach the disk.
  "fsync=off",
  "full_page_writes=off",
  "wal_level=minimal",
  "max_wal_senders=0",
  "max_wal_size=256MB",
];

/** Every test signs in afresh, so the password is stored with one SCRAM round. Before 16, no setting does that. */
async function cheapenSignIn(url) {
  const salt = randomBytes(16);
  const salted = pbkdf2Sync(new URL(url).password, salt, 1, 32, "sha256");
  const derive = (name) => createHmac("sha256", salted).update(name).digest();
  const keys = [createHash("sha256").update(derive("Client Key")).digest(), derive("Server Key")];
  const verifier = `SCRAM-SHA-256$1:${salt.toString("base64")}$${keys.map((key) => key.toString("base64")).join(":")}`;
  const client = new pg.Client(url);
  await client.connect();
  await client.query(`ALTER ROLE postgres PASSWORD '${verifier}'`).finally(() => client.end());
}

/** Global setup of the `postgres` project: provides the server in `DATABASE_URL`, or else starts one for this run. */
export default async function setup(project) {
  if (process.env.DATABASE_URL) return project.provide("postgresUrl", process.env.DATABASE_URL);
  const cluster = await startCluster(SETTINGS);
  await cheapenSignIn(cluster.url());
  project.provide("postgresUrl", cluster.url());
  return cluster.remove;
}
