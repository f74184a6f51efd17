import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { SignInForm } from "@/components/account-forms";

export const metadata: Metadata = { title: "Sign in" };

export default function SignInPage(): ReactNode {
  return (
    <>
      <h1>Sign in</h1>
      <SignInForm />
      <p className="muted">
        New here? <Link href="/sign-up">Create an account</Link>
      </p>
    </>
  );
}
