import type { IssuedKey } from "../../../schema/generated/keys.js";
import type { JsonFlag } from "../../common/flags.js";
import { print, printJson, printNote } from "../../common/output.js";
import { formatKey } from "./format.js";

/** The key alone goes to standard output, so that `KEY=$(…)` works. */
export async function printNewKey(issued: IssuedKey, { json }: JsonFlag): Promise<void> {
  if (json) return printJson(issued);
  printNote(`${formatKey(issued)}\n\nThis is the only time that the key is shown:`);
  await print(issued.key);
}
