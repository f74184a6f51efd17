import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { SignOutButton } from "@/components/account-forms";
import { CreateOrganizationForm, OpenOrganizationButton } from "@/components/organization-forms";
import { findViewer } from "@/lib/viewer";

export const metadata: Metadata = { title: "Organizations" };

export default async function OrganizationsPage(): Promise<ReactNode> {
  const { auth, request } = (await findViewer()) ?? redirect("/sign-in");
  const organizations = await auth.api.listOrganizations(request);
  return (
    <>
      <h1>{organizations.length > 0 ? "Choose an organization" : "Name your organization"}</h1>
      {organizations.map(({ id, name }) => (
        <OpenOrganizationButton key={id} id={id} name={name} />
      ))}
      <CreateOrganizationForm />
      <SignOutButton />
    </>
  );
}
