"use client";

import type { ReactNode } from "react";
import { authClient } from "@/lib/auth-client";
import { AuthForm } from "./auth-form";

export function SignInForm({ next = "/" }: { next?: string }): ReactNode {
  return (
    <AuthForm
      className="stack"
      next={next}
      send={(field) => authClient.signIn.email({ email: field("email"), password: field("password") })}
    >
      <label>
        Email <input name="email" type="email" autoComplete="email" required />
      </label>
      <label>
        Password <input name="password" type="password" autoComplete="current-password" required />
      </label>
      <button type="submit" className="primary">
        Sign in
      </button>
    </AuthForm>
  );
}

export function SignUpForm({ next = "/" }: { next?: string }): ReactNode {
  return (
    <AuthForm
      className="stack"
      next={next}
      send={(field) =>
        authClient.signUp.email({ name: field("name"), email: field("email"), password: field("password") })
      }
    >
      <label>
        Your name <input name="name" autoComplete="name" required />
      </label>
      <label>
        Email <input name="email" type="email" autoComplete="email" required />
      </label>
      <label>
        Password <input name="password" type="password" autoComplete="new-password" minLength={8} required />
      </label>
      <button type="submit" className="primary">
        Create account
      </button>
    </AuthForm>
  );
}

export function SignOutButton(): ReactNode {
  return (
    <AuthForm next="/sign-in" send={() => authClient.signOut()}>
      <button type="submit">Sign out</button>
    </AuthForm>
  );
}
