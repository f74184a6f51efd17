import { spawnSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { createKeys } from "../../index.js";
import { SECRET } from "./app.js";
import { createDatabase } from "./database.js";
import { createFolder } from "./folder.js";
import { layoutOfLibrary } from "./layouts.js";
import { COMMAND } from "./process.js";

export const digest = (key, encoding = "hex") => createHash("sha256").update(key).digest(encoding);
export const oldKey = (prefix = "sk_") => prefix + randomBytes(16).toString("hex");
export const rowOf = (key, fields = {}) => ({ hash: digest(key), userId: "user-1", prefix: "sk_", ...fields });
export const failure = (pending) =>
  pending.then(
    () => "no failure",
    (error) => `${error.message}\n${error.hint}`,
  );

/** A running `createKeys`, and `importFile`, which runs the command on its database from another process. */
export async function startLibrary({ config, ...options } = {}) {
  const database = await createDatabase(layoutOfLibrary(config ?? {}));
  const keys = await createKeys({
    database: database.location,
    secret: SECRET,
    jobs: false,
    logger: pino({ level: "silent" }),
    config: { argon2: { memory_kib: 64, iterations: 1 }, ...config },
    ...options,
  });
  onTestFinished(() => keys.close());
  await database.markMigrated();
  const importFile = (content, flags = [], input = "") =>
    spawnSync(process.execPath, [...COMMAND, "keys", "import", "export", "--library", ...flags], {
      cwd: createFolder({ export: content }),
      env: { PYLON_SECRET: SECRET, ...database.env },
      encoding: "utf8",
      input,
    });
  const verdict = async (key, checks) => (await keys.verify(key, checks)).code ?? "valid";
  return { keys, database, importFile, verdict };
}
