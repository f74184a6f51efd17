import { type Incoming, invalid, isRecord, PylonError } from "../../../runtime/plugin-kit.js";
import type { BasePath } from "../../../runtime/server-kit.js";
import type { ManageDependencies } from "../manage/dependencies.js";
import { accessAs, type UserAccess } from "../manage/user-access.js";
import { readOwnerId } from "../service/read-owner.js";
import type { PortalOptions } from "./options.js";
import { SAFE_URL, safeUrl } from "./safe-url.js";

const CALLBACK = 'The "user" callback';
const MEANT_AS_ORG_ID = /^org(ani[sz]ation)?_?id$/i;

/** Someone who is signed in to the app, and stands in the organization. */
export interface Visitor {
  access: UserAccess;
  orgName: string | null;
  returnUrl: string | undefined;
}

/** A callback's bad answer is the app's fault, and not the sender's. */
export function blameApp(failure: unknown): never {
  if (!(failure instanceof PylonError) || failure.code !== "VALIDATION_FAILED") throw failure;
  throw new PylonError("INTERNAL_ERROR", failure.message);
}

function optionalText(answer: Record<string, unknown>, name: string): string | undefined {
  const text = answer[name] ?? undefined;
  if (text === undefined || typeof text === "string") return text;
  throw invalid(`${CALLBACK} must give "${name}" as a string, or leave it out.`);
}

function readReturnUrl(answer: Record<string, unknown>): string | undefined {
  const given = optionalText(answer, "returnUrl");
  if (given === undefined) return undefined;
  const url = safeUrl(given);
  if (url === undefined) throw invalid(`${CALLBACK} must give "returnUrl" as ${SAFE_URL}.`);
  return url;
}

/** Finds out from the app who sent a request. */
export class Visitors {
  private readonly contexts = new WeakMap<Request, unknown>();
  private readonly found = new WeakMap<Incoming, Promise<Visitor | undefined>>();

  constructor(
    private readonly deps: ManageDependencies,
    private readonly basePath: Pick<BasePath, "match">,
    private readonly findUser: PortalOptions["user"],
  ) {}

  /** Keeps what the app passed with a request, for its callback. */
  expect(request: Request, context: unknown): void {
    this.contexts.set(request, context);
  }

  /** The portal's path as this request has it: no final slash, and safe in a URL or an attribute. */
  baseOf({ raw }: Incoming): string {
    return this.basePath.match(new URL(raw.url).pathname)?.base ?? "";
  }

  /** Nothing for someone who is signed out. Throws for one who is out of the organization. It asks once a request. */
  of(request: Incoming): Promise<Visitor | undefined> {
    const visitor = this.found.get(request) ?? this.ask(request).catch(blameApp);
    this.found.set(request, visitor);
    return visitor;
  }

  private async ask({ raw, ip }: Incoming): Promise<Visitor | undefined> {
    const params = this.basePath.match(new URL(raw.url).pathname)?.params ?? {};
    const answer: unknown = await this.findUser(raw, this.contexts.get(raw), params);
    if (!answer) return undefined;
    if (!isRecord(answer)) throw invalid(`${CALLBACK} must return { userId, orgId }, or null for nobody.`);
    const misnamed = "orgId" in answer ? undefined : Object.keys(answer).find((name) => MEANT_AS_ORG_ID.test(name));
    if (misnamed) throw invalid(`${CALLBACK} gave "${misnamed}". Name it "orgId".`);
    const userId = readOwnerId(CALLBACK, "userId", answer.userId);
    const orgId = (answer.orgId ?? null) === null ? null : readOwnerId(CALLBACK, "orgId", answer.orgId);
    const orgName = optionalText(answer, "orgName") ?? null;
    const returnUrl = readReturnUrl(answer);
    try {
      return { access: await accessAs(this.deps, { userId, orgId, ip }), orgName, returnUrl };
    } catch (failure) {
      // The app's session has outlived its user.
      if (failure instanceof PylonError && failure.code === "USER_NOT_FOUND") return undefined;
      throw failure;
    }
  }
}
