export function capitalized(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

export function initialOf(name: string): string {
  return [...name][0] ?? "";
}

export function roleOptions(roles: string[]): { value: string; label: string }[] {
  return roles.map((role) => ({ value: role, label: capitalized(role) }));
}
