"""R's serialization format, as far as tests need it. Files from R itself are in from_r/."""

import struct

import numpy as np

from read.writers import RANKS, rank_rows

_NULL = struct.pack(">i", 254)


def _item(kind, body, attributes):
    flags = kind | (1 << 9 if attributes else 0)
    return struct.pack(">i", flags) + body + (_pairs(attributes) if attributes else b"")


def _text(text):
    if text is None:
        return struct.pack(">ii", 9, -1)
    return struct.pack(">ii", 9 | 8 << 12, len(text.encode())) + text.encode()


def _pairs(items):
    tagged = struct.pack(">ii", 2 | 1 << 10, 1)
    return b"".join(tagged + _text(name) + value for name, value in items.items()) + _NULL


def _vector(kind, parts, attributes):
    return _item(kind, struct.pack(">i", len(parts)) + b"".join(parts), attributes)


def texts(values, **attributes):
    return _vector(16, [_text(value) for value in values], attributes)


def integers(values, **attributes):
    return _vector(13, [struct.pack(">i", value) for value in values], attributes)


def doubles(values, **attributes):
    return _vector(14, [struct.pack(">d", value) for value in values], attributes)


def integers64(values):
    return _vector(
        14, [struct.pack(">q", value) for value in values], {"class": texts(["integer64"])}
    )


def raw(data):
    return _item(24, struct.pack(">i", len(data)) + data, {})


def frame(row_names, **columns):
    attributes = {"names": texts(columns), "row.names": texts(row_names)}
    return listed(list(columns.values()), **attributes, **{"class": texts(["data.frame"])})


def ampvis2(truth):
    counts = {
        name: doubles(row) for name, row in zip(truth.samples, truth.values.tolist(), strict=True)
    }
    ranks = {rank: texts(names) for rank, names in zip(RANKS, _rank_names(truth).T, strict=True)}
    numbers = [str(number) for number in range(len(truth.samples))]
    parts = {
        "abund": frame(truth.features, **counts),
        "tax": frame(truth.features, **ranks, OTU=texts(truth.features)),
        "metadata": frame(numbers, SampleID=texts(truth.samples), Line=texts(numbers)),
        "refseq": listed(
            [raw(bytes([136, 40, 4, 72, 24, 240]))],
            **{"names": texts(truth.features[:1]), "class": texts(["DNAbin"])},
        ),
    }
    return listed(list(parts.values()), **{"names": texts(parts), "class": texts(["ampvis2"])})


def listed(values, **attributes):
    return _vector(19, values, attributes)


def s4(name, **slots):
    return _item(25, b"", slots | {"class": texts([name])})


def matrix(values, rows, columns, write=doubles, **attributes):
    names = listed([texts(rows), texts(columns)])
    shape = integers([len(rows), len(columns)])
    return write(np.ravel(values, order="F").tolist(), dim=shape, dimnames=names, **attributes)


def rds(value):
    return b"X\n" + struct.pack(">iii", 2, 0x40200, 0x20300) + value


def rdata(**objects):
    return b"RDX2\n" + rds(_pairs(objects))


def _rank_names(truth):
    rows = [row[1 : 1 + len(RANKS)] for row in rank_rows(truth)[1:]]
    return np.array([[None if name == "NA" else name for name in row] for row in rows], object)


def bare_matrix(truth):
    return matrix(truth.values, truth.samples, truth.features)


def phyloseq(truth, ranks=RANKS, **slots):
    in_rows = _vector(10, [struct.pack(">i", 1)], {})
    return s4(
        "phyloseq",
        otu_table=matrix(truth.values.T, truth.features, truth.samples, taxa_are_rows=in_rows),
        tax_table=matrix(_rank_names(truth), truth.features, ranks, texts),
        **slots,
    )


def sparse_matrix(truth, **changes):
    samples, features = np.nonzero(truth.values)
    slots = {
        "i": integers(features.tolist()),
        "p": integers(np.searchsorted(samples, range(len(truth.samples) + 1)).tolist()),
        "x": doubles(truth.values[samples, features].tolist()),
        "Dim": integers(truth.values.T.shape),
    }
    return s4("dgCMatrix", **slots | changes)


def experiment(truth, **assays):
    assays = assays or {"counts": sparse_matrix(truth)}
    ranks = listed([texts(column) for column in _rank_names(truth).T], names=texts(RANKS))
    data = s4("SimpleList", listData=listed(list(assays.values()), names=texts(assays)))
    return s4(
        "SummarizedExperiment",
        assays=s4("SimpleAssays", data=data),
        NAMES=texts(truth.features),
        elementMetadata=s4("DFrame", nrows=integers([len(truth.features)]), listData=ranks),
        colData=s4("DFrame", nrows=integers([len(truth.samples)]), rownames=texts(truth.samples)),
    )
