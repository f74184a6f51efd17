import { invalid } from "./errors.js";
import { didYouMean } from "./suggest.js";

/** Throws for the first property that is not among `names`. `lead` is as "createKeys has no option". */
export function refuseUnknownNames(given: object, names: string[], lead: string, otherwise = ""): void {
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined) throw invalid(`${lead} "${unknown}".${didYouMean(unknown, names) || otherwise}`);
}
