import { invalidSetting } from "../../runtime/setting-values.js";
import { readTextFile } from "../../runtime/text-file.js";

const MAX_BYTES = 1024 * 1024;

const ASSIGNMENT = /^\s*(?:export\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$/s;
const OUR_SETTING = /^\s*(?:export\s+|set\s+|\$env:)?(?:PYLON_|DATABASE_URL)/;
const QUOTED = /(?:"((?:[^"\\]|\\.)*)"|'([^']*)')[ \t]*(?:#[^\n]*)?(?=\n)/sy;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", '"': '"', "\\": "\\" };

/** The variables of a `.env` file, or none when there is no such file. `$NAME` is never expanded. */
export async function readEnvFile(file: string): Promise<Record<string, string>> {
  const raw = await readTextFile(file, { maxBytes: MAX_BYTES, errorCode: "INVALID_SETTING" });
  const text = `${raw ?? ""}\n`.replace(/\r\n?/g, "\n");
  const fileAndLine = (offset: number): string => `${file}:${text.slice(0, offset).split("\n").length}`;
  const variables = new Map<string, string>();

  for (let start = 0; start < text.length; ) {
    let end = text.indexOf("\n", start);
    const line = text.slice(start, end);
    const [, name, value = ""] = ASSIGNMENT.exec(line) ?? [];
    if (name === undefined) {
      // Other tools share this file and have syntax of their own, so only a line meant for us is an error.
      if (OUR_SETTING.test(line)) throw invalidSetting(`${fileAndLine(start)}: Write this line as NAME=value.`);
    } else if (/^\s*["']/.test(value)) {
      // Matched in the whole text, since a quoted value may span lines.
      QUOTED.lastIndex = end - value.trimStart().length;
      const quoted = QUOTED.exec(text);
      if (!quoted) throw invalidSetting(`${fileAndLine(start)}: End the value of ${name} with its closing quote.`);
      variables.set(name, quoted[2] ?? unescapeQuoted(quoted[1] ?? ""));
      end = QUOTED.lastIndex;
    } else {
      variables.set(name, value.replace(/\s#.*$/s, "").trim());
    }
    start = end + 1;
  }
  return Object.fromEntries(variables);
}

function unescapeQuoted(text: string): string {
  return text.replace(/\\(.)/gs, (sequence, character: string) => ESCAPES[character] ?? sequence);
}
