import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { SignUpForm } from "@/components/account-forms";

export const metadata: Metadata = { title: "Create an account" };

export default function SignUpPage(): ReactNode {
  return (
    <>
      <h1>Create an account</h1>
      <SignUpForm />
      <p className="muted">
        Have an account? <Link href="/sign-in">Sign in</Link>
      </p>
    </>
  );
}
