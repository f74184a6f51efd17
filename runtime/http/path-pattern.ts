const PATTERN = /^(\/[^\s/*?#]+)*(\/\*|\/)?$/;

export type PathTest = (path: string) => boolean;

/** What is wrong with a path pattern in the config option `option`, if anything. */
export function pathPatternProblem(option: string, pattern: string): string | undefined {
  if (pattern !== "" && PATTERN.test(pattern)) return undefined;
  return `"${option}" takes a path like /api/fn/deploy, /api/keys/:id or /api/auth/*, with no method, host or query.`;
}

/** Handlers get their parameters decoded, so `%24` and `$` must count as one path. */
function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function segmentsOf(path: string): string[] {
  return path.split("/").filter(Boolean);
}

/** Matches whole paths. `:name` stands for one segment, and a final `/*` for any number, or none. */
export function matchPath(pattern: string): PathTest {
  const isOpenEnded = pattern.endsWith("/*");
  const fixed = segmentsOf(isOpenEnded ? pattern.slice(0, -1) : pattern);
  const wanted = fixed.map((segment) => (segment.startsWith(":") ? undefined : decode(segment)));
  return (path) => {
    const given = segmentsOf(path);
    if (isOpenEnded ? given.length < wanted.length : given.length !== wanted.length) return false;
    return wanted.every((segment, position) => segment === undefined || segment === decode(given[position] as string));
  };
}
