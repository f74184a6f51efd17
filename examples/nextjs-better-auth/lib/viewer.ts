import { isAPIError } from "better-auth/api";
import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { cache } from "react";
import { getServices } from "./services";

/** Who is signed in, if anyone. It reads the headers first, which is where `next build` stops rendering a page. */
export const findViewer = cache(async () => {
  const request = { headers: await headers() };
  const { auth } = await getServices();
  const session = await auth.api.getSession({ ...request, query: { disableRefresh: true } });
  return session && { auth, request, user: session.user };
});

/** For `catch`: Better Auth throws when the viewer may not see something. */
export function nullIfRefused(error: unknown): null {
  if (isAPIError(error) && error.statusCode < 500) return null;
  throw error;
}

/** The viewer in their active organization. Each page calls it, since a layout does not run on every navigation. */
export const requireMember = cache(async () => {
  const { auth, request, user } = (await findViewer()) ?? redirect("/sign-in");
  const org = await auth.api.getFullOrganization(request).catch(nullIfRefused);
  const member = org?.members.find(({ userId }) => userId === user.id);
  if (!org || !member) redirect("/organizations");
  return { user, org, isAdmin: member.role.split(",").some((role) => role === "owner" || role === "admin") };
});
