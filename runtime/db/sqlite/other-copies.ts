// Finds out whether another copy of the SQLite library in this process has a file open. POSIX locks belong to the
// process, so two copies do not see each other's locks, and lose writes.
import { type BigIntStats, existsSync, fstatSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BroadcastChannel } from "node:worker_threads";
import { PylonError } from "../../errors.js";
import { BUN_SQLITE, ON_BUN } from "./bun.js";
import type { Handle, HandleClass } from "./handle.js";

const ON_LINUX = process.platform === "linux";
/** Addons with a SQLite inside. `query_engine` is Prisma's. */
const SQLITE_ADDON = /sqlite|sqlcipher|libsql|turso|query[-_]engine/i;
const BETTER_SQLITE_ADDON = /better[-_]sqlite3/;
const CHANNEL = "pylon-api-keys:sqlite-holders";
/** A busy thread answers late, so the question is put for a second or two before silence counts as a no. */
const MAX_POLLS = 40;
const POLL_INTERVAL_MS = 50;

interface OwnHandle {
  file: string | undefined;
  copy: string;
  handle: WeakRef<Handle>;
}

/** Without `copy`, it asks who has the file open. With it, it answers. */
interface Message {
  file: string;
  copy?: string;
}

let ownHandles: OwnHandle[] = [];
let responder: BroadcastChannel | undefined;

/** The SQLite libraries in this process, or undefined if it does not have the file open. */
export function librariesIfOpen(path: string): string[] | undefined {
  if (countDescriptors(path) === 0) return undefined;
  const addons = sharedObjects().filter((file) => file.endsWith(".node") && SQLITE_ADDON.test(packagePath(file)));
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  const builtIn = moduleLoadList.includes("NativeModule sqlite") ? ["node:sqlite"] : [];
  // Bun's node:sqlite is the same copy as its bun:sqlite.
  return [...new Set(addons), ...(ON_BUN ? [BUN_SQLITE] : builtIn)];
}

/** For an open file, before our addon loads: with no better-sqlite3 in the process, the holder is something else. */
export async function refuseOtherLibraries(path: string, libraries: string[]): Promise<void> {
  if (libraries.some((library) => BETTER_SQLITE_ADDON.test(packagePath(library)))) return;
  // Elsewhere, a mere file watcher holds a descriptor too.
  if (libraries.length === 0 && !ON_LINUX) return;
  if (!(await isOursOrClosed(path, () => true))) throw refusal(path, libraries);
}

/** A descriptor does not tell which library holds it, so among several, only a handle of our own clears the file. */
export async function refuseOtherCopies(path: string, copy: string): Promise<void> {
  const libraries = librariesIfOpen(path);
  if (!libraries || libraries.length < 2) return;
  if (isOpenInTwoCopies(path) || !(await isOursOrClosed(path, (holder) => holder === copy)))
    throw refusal(path, libraries);
}

/** Each copy opens the -shm file once, however many connections it has. */
export function isOpenInTwoCopies(path: string): boolean {
  return existsSync(path) && countDescriptors(`${realpathSync(path)}-shm`) > 1;
}

/** The same constructor, noting what it opens so that one store of ours does not refuse the next. */
export function trackHandles(Sqlite: HandleClass, copy: string): HandleClass {
  return new Proxy(Sqlite, {
    construct(_target, parameters: ConstructorParameters<HandleClass>) {
      const handle = new Sqlite(...parameters);
      ownHandles = ownHandles.filter(isOpen);
      ownHandles.push({ file: fileIdOf(handle.name), copy, handle: new WeakRef(handle) });
      responder ??= listen((message) => {
        const holder = message.copy === undefined ? ownCopyHolding(message.file) : undefined;
        if (holder !== undefined) responder?.postMessage({ file: message.file, copy: holder });
      });
      return handle;
    },
  });
}

function refusal(path: string, libraries: string[]): PylonError {
  const loaded = libraries.length > 0 ? ` (loaded: ${libraries.join(", ")})` : "";
  return new PylonError(
    "DATABASE_UNAVAILABLE",
    `This process already has ${path} open, possibly through another copy of SQLite${loaded}. ` +
      "Two copies do not see each other's locks, so writes would be lost.",
    { hint: "Pass your better-sqlite3 or bun:sqlite handle as `database`, or give the keys a file of their own." },
  );
}

/** Asks other threads too, and other instances of this module, which a bundler may make. */
async function isOursOrClosed(path: string, accepts: (copy: string) => boolean): Promise<boolean> {
  const file = fileIdOf(path);
  if (file === undefined) return true;
  let holder = ownCopyHolding(file);
  if (holder !== undefined) return accepts(holder);
  const channel = listen((message) => {
    if (message.file === file) holder ??= message.copy;
  });
  try {
    for (let asked = 0; asked < MAX_POLLS; asked++) {
      channel.postMessage({ file });
      await sleep(POLL_INTERVAL_MS);
      if (holder !== undefined) return accepts(holder);
      if (countDescriptors(path) === 0) return true;
    }
    return false;
  } finally {
    channel.close();
  }
}

function listen(onMessage: (message: Message) => void): BroadcastChannel {
  const channel = new BroadcastChannel(CHANNEL);
  channel.onmessage = (event) => onMessage((event as { data: Message }).data);
  channel.unref();
  return channel;
}

function ownCopyHolding(file: string): string | undefined {
  return ownHandles.find((own) => own.file === file && isOpen(own))?.copy;
}

function isOpen({ handle }: OwnHandle): boolean {
  return handle.deref()?.open === true;
}

/** Never opens the file: closing any descriptor of it would drop every lock that this process has on it. */
function countDescriptors(path: string): number {
  // Windows locks belong to a handle, so copies of SQLite do see each other's.
  const file = process.platform === "win32" ? undefined : fileIdOf(path);
  if (file === undefined) return 0;
  try {
    const descriptors = readdirSync(ON_LINUX ? "/proc/self/fd" : "/dev/fd");
    return descriptors.filter((descriptor) => fileIdOf(Number(descriptor)) === file).length;
  } catch {
    // A sandbox may hide the list.
    return 0;
  }
}

/** Device and inode, which is what a lock is on, by whichever name the file was opened. */
function fileIdOf(file: string | number): string | undefined {
  try {
    const options = { bigint: true } as const;
    const { dev, ino }: BigIntStats = typeof file === "number" ? fstatSync(file, options) : statSync(file, options);
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/** Those of every thread. */
function sharedObjects(): string[] {
  // A report is slower, and waits for each worker thread.
  if (ON_LINUX) return readFileSync("/proc/self/maps", "utf8").match(/\/.*\.node(?=( \(deleted\))?$)/gm) ?? [];
  const report = process.report as NodeJS.ProcessReport & { excludeNetwork: boolean };
  const { excludeNetwork } = report;
  // Or it looks up the host name of every socket.
  report.excludeNetwork = true;
  try {
    return (report.getReport() as { sharedObjects?: string[] }).sharedObjects ?? [];
  } finally {
    report.excludeNetwork = excludeNetwork;
  }
}

/** Without the app's own folders, whose names say nothing of the addon. */
function packagePath(file: string): string {
  const [, ...packages] = file.split("/node_modules/");
  return packages.at(-1) ?? basename(file);
}
