import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { SignUpForm } from "@/components/account-forms";
import { AcceptInvitationButton } from "@/components/organization-forms";
import { findViewer, nullIfRefused } from "@/lib/viewer";

export const metadata: Metadata = { title: "Invitation" };

export default async function InvitationPage({ params }: PageProps<"/invitations/[id]">): Promise<ReactNode> {
  const { id } = await params;
  const viewer = await findViewer();
  if (!viewer) {
    return (
      <>
        <h1>You are invited</h1>
        <p className="muted">Use the address that the invitation is for.</p>
        <SignUpForm next={`/invitations/${encodeURIComponent(id)}`} />
        <p className="muted">
          Have an account? <Link href="/sign-in">Sign in</Link>, and open this link again.
        </p>
      </>
    );
  }
  const invitation = await viewer.auth.api.getInvitation({ ...viewer.request, query: { id } }).catch(nullIfRefused);
  if (!invitation) return <p>This invitation has been used, has expired, or is not for {viewer.user.email}.</p>;
  return (
    <>
      <h1>Join {invitation.organizationName}</h1>
      <AcceptInvitationButton invitationId={id} />
    </>
  );
}
