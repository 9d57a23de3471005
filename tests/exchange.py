"""MAT-files go both ways between nac and SciPy. Usage: exchange.py NAC"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse


def main(nac, folder):
    def run(code):
        subprocess.run([nac, "-e", code], cwd=folder, check=True)

    for option in ["-v6", "-v7"]:
        run(
            "A = [1 2.5; -3 1e-300]; z = [1+2i 3]; t = [true false]; s.text = 'naïve'; c = {1, 'two'};"
            "S = sparse([1 3], [2 2], [4 5i], 3, 4);"
            f"p = polynomial('x^2/4'); e = p == 1; save {option} ours"
        )
        ours = scipy.io.loadmat(folder / "ours.mat", simplify_cells=True)
        assert ours["A"].tolist() == [[1, 2.5], [-3, 1e-300]] and ours["z"].tolist() == [1 + 2j, 3]
        assert ours["t"].tolist() == [1, 0] and ours["s"]["text"] == "naïve" and list(ours["c"]) == [1, "two"]
        assert ours["S"].nnz == 2 and ours["S"].shape == (3, 4) and ours["S"][2, 1] == 5j
        assert (ours["p"], ours["e"]) == ("0.25*x^2", "0.25*x^2 == 1")

    for compressed in [False, True]:
        theirs = {
            "counts": np.array([[1, -2]], np.int16),
            "cube": np.arange(8.0).reshape(2, 2, 2),
            "sparse": scipy.sparse.csc_matrix([[0, 2j], [3, 0]]),
            "record": {"name": "text"},
        }
        scipy.io.savemat(folder / "theirs.mat", theirs, do_compression=compressed)
        run(
            "s = load('theirs', 'counts', 'sparse', 'record'); added = 7; save -append theirs added;"
            "assert(isequal(s.counts, [1 -2]) && isequal(s.sparse, [0 2i; 3 0]) && strcmp(s.record.name, 'text'))"
        )
        again = scipy.io.loadmat(folder / "theirs.mat")
        assert again["added"] == 7 and again["counts"].dtype == np.int16
        assert scipy.sparse.issparse(again["sparse"]) and np.array_equal(again["cube"], theirs["cube"])


with tempfile.TemporaryDirectory() as name:
    main(Path(sys.argv[1]).resolve(), Path(name))
