import Link from "next/link";
import type { ReactNode } from "react";
import { SignOutButton } from "@/components/account-forms";
import { Frame } from "@/components/frame";
import { Navigation } from "@/components/navigation";
import { requireMember } from "@/lib/viewer";

export default async function SignedInLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { user, org } = await requireMember();
  const menu = (
    <>
      <Navigation />
      <div className="account">
        <span className="muted">
          {user.name} · <Link href="/organizations">{org.name}</Link>
        </span>
        <SignOutButton />
      </div>
    </>
  );
  return <Frame menu={menu}>{children}</Frame>;
}
