import { hash } from "node:crypto";

/** A trigger or function. Its name holds a hash of its definition, so a changed one is seen to be missing. */
export interface Routine {
  /** Stays the same from one definition to the next. */
  purpose: string;
  /** For one that processes call by name: those of the release before still need theirs during a deploy. */
  keepOutdated?: boolean;
  create(name: string): string[];
}

export function fingerprint(definition: unknown): string {
  return hash("sha256", JSON.stringify(definition)).slice(0, 12);
}

export function routineFamily({ purpose }: Routine): string {
  return `pylon_${purpose}__`;
}

export function routineName(routine: Routine): string {
  return routineFamily(routine) + fingerprint(routine.create(""));
}
