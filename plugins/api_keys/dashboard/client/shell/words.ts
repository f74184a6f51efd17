const BROWSERS = { Edg: "Edge", OPR: "Opera", Firefox: "Firefox", Chrome: "Chrome", Safari: "Safari" };
const SYSTEMS = {
  iPhone: "iPhone",
  iPad: "iPad",
  Android: "Android",
  Windows: "Windows",
  "Mac OS": "macOS",
  Linux: "Linux",
};

export function capitalized(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

export function initialOf(name: string): string {
  return [...name][0] ?? "";
}

export function orgName(name: string | null): string {
  return name ?? "Unnamed organization";
}

export function roleOptions(roles: string[]): { value: string; label: string }[] {
  return roles.map((role) => ({ value: role, label: capitalized(role) }));
}

/** Browsers name their ancestors too, so the first match counts. Any other client is shown as it names itself. */
export function describeDevice(userAgent: string | null): string {
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (names) => Object.entries(names).find(([mark]) => userAgent?.includes(mark))?.[1],
  );
  return browser && system ? `${browser} on ${system}` : (userAgent ?? "Unknown device");
}
