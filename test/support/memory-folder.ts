import { readFileSync, statfsSync } from "node:fs";

const FOLDER = "/dev/shm";
const LEAST_FREE_BYTES = 2 ** 31;

/** A folder that is held in memory, if there is one with room for the tests' files that lets programs run from it. */
export function findMemoryFolder() {
  try {
    const mounts = readFileSync("/proc/mounts", "utf8").split("\n");
    const [, , type, flags] = mounts.findLast((line) => line.split(" ")[1] === FOLDER).split(" ");
    const { bavail, bsize } = statfsSync(FOLDER);
    return type === "tmpfs" && !flags.includes("noexec") && bavail * bsize >= LEAST_FREE_BYTES ? FOLDER : undefined;
  } catch {
    return undefined;
  }
}
