import { ok, SECOND, startApp } from "../../support/app.js";
import { startMailbox } from "../../support/mailbox.js";

export const MINUTE = 60 * SECOND;
export const ADA = "ada@example.com";

/** An app that mails, with the steps of signing in by code. */
export async function startMailingApp(options = {}) {
  const mailbox = await startMailbox();
  const api = await startApp({ ...options, env: { ...mailbox.env, ...options.env } });
  const lastCode = (email) =>
    mailbox
      .to(email)
      .at(-1)
      .body.match(/^\d{6}/)[0];
  const verify = (email, code, client = api, more = {}) => client.post("/api/auth/magic/verify", { email, code }, more);

  async function sendCode(email) {
    await ok(api.post("/api/auth/magic/send", { email }));
    return lastCode(email);
  }

  async function signInByCode(email, client = api) {
    const session = await ok(verify(email, await sendCode(email), client));
    return { ...api.as(session.token), id: session.user_id, email };
  }

  return { api, mailbox, lastCode, sendCode, verify, signInByCode };
}

export const otherThan = (code) => String((Number(code) + 1) % 1e6).padStart(6, "0");
export const meOf = (client) => client.get("/api/auth/me");
export const login = (api, email, password) => api.post("/api/auth/password/login", { email, password });
