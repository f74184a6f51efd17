/** The same for the spellings that usually reach one inbox, so that a limit on mail is not escaped by `ada+2@`. */
export function mailboxOf(address: string): string {
  const [name = "", domain = ""] = address.toLowerCase().split("@");
  const untagged = name.replace(/\+.*/, "");
  return /^(gmail|googlemail)\.com$/.test(domain)
    ? `${untagged.replaceAll(".", "")}@gmail.com`
    : `${untagged}@${domain}`;
}
