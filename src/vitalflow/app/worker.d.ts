// The build puts this before the service worker.
declare const RELEASE: { digest: string; files: string[] };
