/** One line of the doctor's report. */
export interface Result {
  check: string;
  status: "ok" | "warning" | "fault";
  message: string;
  /** How to mend it. */
  fix?: string;
}

export function ok(check: string, message: string): Result {
  return { check, status: "ok", message };
}

export function warning(check: string, message: string, fix?: string): Result {
  return { check, status: "warning", message, fix };
}

export function fault(check: string, message: string, fix?: string): Result {
  return { check, status: "fault", message, fix };
}

/** The problems, or one line that says that there are none. */
export function orOk(check: string, message: string, problems: (Result | false | undefined)[]): Result[] {
  const found = problems.filter((problem): problem is Result => Boolean(problem));
  return found.length > 0 ? found : [ok(check, message)];
}
