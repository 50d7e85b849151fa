// Keeps the rows of a long report's overview that contain every word typed.

const search = document.getElementById("search");
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const listed = [...document.querySelectorAll(".overview tbody tr")].map((row) => [
  row,
  plain(`${row.dataset.method} ${row.textContent}`),
]);

search.hidden = false;
search.oninput = () => {
  const words = plain(search.value).split(/\s+/);
  for (const [row, text] of listed) row.hidden = !words.every((word) => text.includes(word));
  const count = listed.filter(([row]) => !row.hidden).length;
  document.getElementById("found").textContent = `${count} of ${listed.length} analyses`;
};
