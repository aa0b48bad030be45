// Requests to the server.

/**
 * Returns the answer's JSON, or undefined after handing `complain` what went wrong.
 * @param {string} url
 * @param {(problem: string) => void} complain
 * @param {object} [body] With one, it is a POST.
 * @returns {Promise<any>}
 */
export async function ask(url, complain, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  try {
    const response = await fetch(url, body ? post : {});
    const answer = await response.json();
    if (response.ok) return answer;
    complain(answer.error);
  } catch {
    complain("The server does not answer, so nothing was changed or saved.");
  }
}
