import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { recoverFocus, usePageRoot } from "./page-root.js";

export interface Loadable<Data> {
  /** Stays while a later load is under way. */
  data: Data | undefined;
  error: Error | undefined;
  isLoading: boolean;
  reload(): void;
}

/** Loads on mount and whenever one of `inputs` changes. An answer that was overtaken is dropped. */
export function useLoad<Data>(load: () => Promise<Data>, inputs: unknown[]): Loadable<Data> {
  const [state, setState] = useState<{ data?: Data; error?: Error; isLoading: boolean }>({ isLoading: true });
  const [reloads, setReloads] = useState(0);
  const root = usePageRoot();
  useEffect(() => {
    let isCurrent = true;
    setState(({ data }) => ({ data, isLoading: true }));
    load().then(
      (data) => isCurrent && setState({ data, isLoading: false }),
      (error: Error) => isCurrent && setState({ error, isLoading: false }),
    );
    return () => {
      isCurrent = false;
    };
  }, [...inputs, reloads]);
  useLayoutEffect(() => {
    // A reload may remove what had the focus: a row's button, or "Try again".
    if (reloads > 0) recoverFocus(root);
  }, [state]);
  const { data, error, isLoading } = state;
  return { data, error, isLoading, reload: () => setReloads((count) => count + 1) };
}

export interface Action<Inputs extends unknown[]> {
  /** Never rejects, and does nothing while an earlier run is under way. */
  run(...inputs: Inputs): Promise<void>;
  isBusy: boolean;
  error: Error | undefined;
}

/** The state of a change that the user asked for. */
export function useAction<Inputs extends unknown[]>(act: (...inputs: Inputs) => unknown): Action<Inputs> {
  const [state, setState] = useState<{ isBusy: boolean; error?: Error }>({ isBusy: false });
  const isRunning = useRef(false);
  async function run(...inputs: Inputs): Promise<void> {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    try {
      await act(...inputs);
      setState({ isBusy: false });
    } catch (error) {
      setState({ isBusy: false, error: error as Error });
    } finally {
      isRunning.current = false;
    }
  }
  return { run, isBusy: state.isBusy, error: state.error };
}
