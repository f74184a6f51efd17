export function orgName(name: string | null): string {
  return name ?? "Unnamed organization";
}
