import { invalid } from "../../runtime/errors.js";

/** Runs before the arguments are parsed, since the parser's own errors quote them. */
export async function refuseKeysInArguments(args: readonly string[]): Promise<void> {
  // Every key has an underscore. The pattern's module loads much of the runtime, which --help must not wait for.
  if (!args.some((argument) => argument.includes("_"))) return;
  const { KEY_PATTERN } = await import("../../plugins/api_keys/rules/token.js");
  const key = new RegExp(KEY_PATTERN);
  if (!args.some((argument) => key.test(argument))) return;
  throw invalid(
    "An argument looks like a key. Other users can see arguments, and your shell keeps them, so treat it as leaked.",
    "Give the key's id (ak_…), or give - and send the key on standard input: pylon-keys keys revoke - < key.txt",
  );
}
