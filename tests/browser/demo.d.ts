export function startDemo(): Promise<{ origin: string; stop: () => void }>;
