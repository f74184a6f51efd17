import { hash } from "node:crypto";

const STYLE = `
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 24rem; margin: 12vh auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.4rem; }
input, button { display: block; box-sizing: border-box; width: 100%; margin: .5rem 0; padding: .6rem; font: inherit; }
fieldset { min-width: 0; margin: 0; padding: 0; border: 0; }
form { margin: 1.5rem 0; }
[role=alert] { color: light-dark(#b3261e, #ffb4ab); }
[hidden] { display: none; }
`;

const SCRIPT = `
const byId = (id) => document.getElementById(id);
const [, base, token] = location.pathname.match(/^(.*)\\/invites\\/([^/]+)\\/accept\\/?$/);
const invitePath = "/invites/" + token;
let invite, bearer;

async function call(path, body) {
  const response = await fetch(base + path, {
    method: body ? "POST" : "GET",
    headers: { "content-type": "application/json", ...(bearer && { authorization: "Bearer " + bearer }) },
    body: JSON.stringify(body),
    // Under the page's own policy some browsers send "Origin: null". This one still keeps the link to itself.
    referrerPolicy: "strict-origin",
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error.message);
  return answer;
}

function show(...ids) {
  for (const form of document.forms) form.hidden = !ids.includes(form.id);
}

async function attempt(work) {
  byId("problem").textContent = "";
  byId("choices").disabled = true;
  await work().catch((error) => { byId("problem").textContent = error.message; });
  byId("choices").disabled = false;
}

async function accept() {
  await call(invitePath + "/accept", {});
  byId("title").textContent = "You have joined " + invite.org_name;
  byId("about").textContent = "Your role is " + invite.role + ". You can close this page.";
  show();
}

async function signInAndAccept(path, proof) {
  bearer = (await call(path, { email: invite.email, ...proof })).token;
  show("accept");
  await accept();
}

const actions = {
  accept,
  password: ({ submitter: { value } }) =>
    signInAndAccept("/password/" + value, { password: byId("secret").value, ...(value === "register" && { inviteToken: token }) }),
  code: () => signInAndAccept("/magic/verify", { code: byId("digits").value }),
  async send() {
    await call("/magic/send", { email: invite.email });
    show("password", "code", "send");
  },
};
for (const form of document.forms) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(() => actions[form.id](event));
  });
}

attempt(async () => {
  invite = await call(invitePath);
  const [{ user }, { magic }] = await Promise.all([call("/session"), call("/methods")]);
  byId("title").textContent = "Join " + invite.org_name;
  byId("about").textContent = invite.email + " is invited as " + invite.role + ".";
  byId("email").value = invite.email;
  if (user?.email === invite.email) show("accept");
  else show("password", magic && "send");
});
`;

// The same for every invite: the script fetches the names, and sets them as text.
const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Your invite</title>
<style>${STYLE}</style>
<main>
  <h1 id="title">Your invite</h1>
  <p id="about" role="status"></p>
  <noscript>Turn on JavaScript to accept this invite.</noscript>
  <p id="problem" role="alert"></p>
  <fieldset id="choices">
    <form id="accept" hidden><button>Accept the invite</button></form>
    <form id="password" hidden>
      <label>Email <input id="email" type="email" autocomplete="username" readonly></label>
      <label>Password <input id="secret" type="password" autocomplete="current-password" required></label>
      <button value="login">Sign in and accept</button>
      <button value="register">Create an account and accept</button>
    </form>
    <form id="code" hidden>
      <label>The code that we mailed you <input id="digits" inputmode="numeric" autocomplete="one-time-code" required></label>
      <button>Use the code and accept</button>
    </form>
    <form id="send" hidden><button>Mail me a sign-in code</button></form>
  </fieldset>
</main>
<script type="module">${SCRIPT}</script>
</html>`;

const sourceOf = (text: string): string => `'sha256-${hash("sha256", text, "base64")}'`;

const POLICY = [
  "default-src 'none'",
  `script-src ${sourceOf(SCRIPT)}`,
  `style-src ${sourceOf(STYLE)}`,
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

/** Mail scanners open links too, so opening one accepts nothing. */
export function openInviteLink(invitePage: string | undefined, token: string): Response {
  const unshared = { "Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex" };
  if (invitePage !== undefined) {
    const Location = `${invitePage}#invite=${encodeURIComponent(token)}`;
    return new Response(null, { status: 302, headers: { ...unshared, Location } });
  }
  return new Response(PAGE, {
    headers: {
      ...unshared,
      "Content-Type": "text/html; charset=utf-8",
      "Content-Security-Policy": POLICY,
      "X-Frame-Options": "DENY",
    },
  });
}
