/** One line of the doctor's report. */
export interface CheckResult {
  check: string;
  status: "ok" | "warning" | "fault";
  message: string;
  /** How to mend it. */
  fix?: string;
}

export function ok(check: string, message: string): CheckResult {
  return { check, status: "ok", message };
}

export function warning(check: string, message: string, fix?: string): CheckResult {
  return { check, status: "warning", message, fix };
}

export function fault(check: string, message: string, fix?: string): CheckResult {
  return { check, status: "fault", message, fix };
}

/** The problems, or one line that says that there are none. */
export function problemsOrOk(
  check: string,
  message: string,
  problems: (CheckResult | false | undefined)[],
): CheckResult[] {
  const found = problems.filter((problem): problem is CheckResult => Boolean(problem));
  return found.length > 0 ? found : [ok(check, message)];
}
