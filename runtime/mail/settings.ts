import { type Environment, invalidSetting, readChoice, readText } from "../setting-values.js";

const PROVIDERS = ["smtp", "resend", "sendgrid", "webhook"] as const;
const NEED_A_PROVIDER = ["PYLON_SMTP_URL", "PYLON_EMAIL_API_KEY", "PYLON_EMAIL_ENDPOINT"];
const DEFAULT_ENDPOINTS = {
  resend: "https://api.resend.com/emails",
  sendgrid: "https://api.sendgrid.com/v3/mail/send",
  webhook: undefined,
};
const NAME_AND_ADDRESS = /^"?([^<>"\\\p{Cc}]*?)"?\s*<(.*)>$/u;
// One plain address: nothing that a mail library would read as a list, a name or a comment.
const ADDRESS = /^[^\s\p{C}@<>(),;:"\\[\]]+@[^\s\p{C}@<>(),;:"\\[\]]+$/u;

export interface Sender {
  name?: string;
  address: string;
}

export interface SmtpSettings {
  provider: "smtp";
  from: Sender;
  url: string;
}

export interface HttpMailSettings {
  provider: keyof typeof DEFAULT_ENDPOINTS;
  from: Sender;
  endpoint: string;
  apiKey: string | undefined;
}

export type MailSettings = SmtpSettings | HttpMailSettings;

export function isMailAddress(text: string): boolean {
  return ADDRESS.test(text);
}

export function readMailSettings(env: Environment): MailSettings | undefined {
  const provider = readChoice(env, "PYLON_EMAIL_PROVIDER", PROVIDERS);
  if (provider === undefined) {
    const stray = NEED_A_PROVIDER.find((name) => readText(env, name));
    if (!stray) return undefined;
    throw invalidSetting(`${stray} is set, and PYLON_EMAIL_PROVIDER is not. Set it to one of ${PROVIDERS.join(", ")}.`);
  }
  const from = readSender(env);
  if (provider === "smtp") return { provider, from, url: readSmtpUrl(env) };
  return { provider, from, endpoint: readEndpoint(env, provider), apiKey: readApiKey(env, provider) };
}

function readSender(env: Environment): Sender {
  const text = readText(env, "PYLON_EMAIL_FROM") ?? "";
  const [, name, address = text] = NAME_AND_ADDRESS.exec(text) ?? [];
  if (isMailAddress(address)) return name ? { name, address } : { address };
  throw invalidSetting("PYLON_EMAIL_FROM must be a sender like keys@example.com or Acme <keys@example.com>.");
}

function readSmtpUrl(env: Environment): string {
  const url = readText(env, "PYLON_SMTP_URL") ?? "";
  if (/^smtps?:\/\/\S+$/.test(url) && URL.canParse(url) && new URL(url).hostname) return url;
  throw invalidSetting(
    "PYLON_SMTP_URL must be a URL like smtps://user:password@smtp.example.com:465.",
    "Percent-encode special characters in the user and the password.",
  );
}

function readEndpoint(env: Environment, provider: HttpMailSettings["provider"]): string {
  const text = readText(env, "PYLON_EMAIL_ENDPOINT") ?? DEFAULT_ENDPOINTS[provider] ?? "";
  const url = /^https?:\/\/\S+$/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url && !url.username && !url.password) return url.href;
  throw invalidSetting(
    "PYLON_EMAIL_ENDPOINT must be a URL like https://mail.example.com/send, with no user or password.",
    "PYLON_EMAIL_API_KEY is sent to it as a bearer token.",
  );
}

function readApiKey(env: Environment, provider: HttpMailSettings["provider"]): string | undefined {
  const apiKey = readText(env, "PYLON_EMAIL_API_KEY");
  if (apiKey === undefined ? provider === "webhook" : /^[!-~]+$/.test(apiKey)) return apiKey;
  throw invalidSetting(`PYLON_EMAIL_API_KEY must be set to the ${provider} credential: printable ASCII, no spaces.`);
}
