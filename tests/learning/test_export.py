"""A torch module as a graph, compared with torch itself in double precision."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aftershock.models import InputError

torch = pytest.importorskip("torch")
nn, F = torch.nn, torch.nn.functional

from aftershock.simulator.learning.export import export  # noqa: E402


class Written(nn.Module):
    """A module with a forward of its own, which is given the row and the layers."""

    def __init__(self, function, *layers):
        super().__init__()
        self.function, self.layers = function, nn.ModuleList(layers)

    def forward(self, x):
        return self.function(x, *self.layers)


def in_place(x, layer):
    hidden = layer(x)
    first = hidden[:, :3]
    hidden += x
    hidden[:, 1] = 2.0
    out = torch.zeros(len(x), 4, dtype=x.dtype)
    out[:, :3] = first.relu_()
    out[:, [0, 3]] = hidden[:, 4:] * 2
    return torch.cat([out, hidden], 1)


def last_state(x, layer):
    return layer(x.view(x.size(0), 3, 2))[0][:, -1]


def channels(x, *layers):
    return nn.Sequential(*layers)(x.unsqueeze(1)).flatten(1)


ACTIVATIONS = "ReLU ReLU6 LeakyReLU PReLU ELU CELU SELU GELU SiLU Mish Tanh Sigmoid Softplus"
ACTIVATIONS += " Softsign Hardtanh Hardsigmoid Hardswish LogSigmoid Tanhshrink Softshrink GLU"
LAYERS = {
    **{name: getattr(nn, name) for name in ACTIVATIONS.split()},
    "linear": lambda: nn.Linear(6, 6),
    "no bias": lambda: nn.Linear(6, 6, bias=False),
    "relu in place": lambda: nn.ReLU(inplace=True),
    "gelu by tanh": lambda: nn.GELU("tanh"),
    "sharp softplus": lambda: nn.Softplus(2),
    "softmax": lambda: nn.Softmax(1),
    "dropout": lambda: nn.Dropout(0.5),
    "batch norm": lambda: nn.BatchNorm1d(6),
    "layer norm": lambda: nn.LayerNorm(6),
    "bare layer norm": lambda: nn.LayerNorm(6, elementwise_affine=False),
    "group norm": lambda: nn.GroupNorm(2, 6),
    "rms norm": lambda: nn.RMSNorm(6, eps=1e-6),
    "residual": lambda: Written(lambda x, f: x + F.gelu(f(x)), nn.Linear(6, 6)),
    "gate": lambda: Written(lambda x, f: (1 - torch.sigmoid(f(x))) * x / 2, nn.Linear(6, 6)),
    "reordering": lambda: Written(lambda x: torch.cat([x[:, [5, 0]], x[..., 1:5].flip(1)], -1)),
}
MODULES = {
    **LAYERS,
    "scripted": lambda: torch.jit.script(nn.Sequential(nn.Linear(6, 4), nn.Tanh())),
    "squeeze": lambda: Written(lambda x, f: f(x).squeeze(), nn.Linear(6, 1)),
    "stack": lambda: Written(lambda x: torch.stack([x[:, 0] ** 3, -x[:, 1].abs()], dim=1)),
    "chunks": lambda: Written(lambda x: torch.maximum(*x.chunk(2, 1)).clamp(min=-0.5).exp()),
    "reductions": lambda: Written(
        lambda x: x.sum(1) + x.mean(-1) * x.std(1) - x.max(1).values / x.norm(dim=1) + x.var(1)
    ),
    "products": lambda: Written(
        lambda x, f: x @ f.weight[0] + torch.einsum("bi,ij,bj->b", x, f.weight, x), nn.Linear(6, 6)
    ),
    "in place": lambda: Written(in_place, nn.Linear(6, 6)),
    "padding": lambda: Written(lambda x: F.pad(x, (1, 2), value=3.0).cumsum(1)),
    "rnn": lambda: Written(last_state, nn.RNN(2, 4, batch_first=True)),
    "gru": lambda: Written(last_state, nn.GRU(2, 4, batch_first=True, bidirectional=True)),
    "lstm": lambda: Written(last_state, nn.LSTM(2, 4, 2, batch_first=True, dropout=0.2)),
    "convolution": lambda: Written(
        channels, nn.Conv1d(1, 3, 3, padding=1), nn.BatchNorm1d(3), nn.MaxPool1d(3, 2, 1)
    ),
    "average pools": lambda: Written(
        channels, nn.Conv1d(1, 2, 2, dilation=2), nn.AvgPool1d(2, 1), nn.AdaptiveAvgPool1d(2)
    ),
    "attention": lambda: Written(
        lambda x, f: f(x.reshape(-1, 3, 2)).mean(1),
        nn.TransformerEncoderLayer(2, 2, 8, batch_first=True),
    ),
}


def rows(n, seed=0):
    return torch.tensor(np.random.default_rng(seed).normal(0, 2, (n, 6)))


def assert_exported(module):
    """On other rows than those of the export's own check, with weights that are not the default."""
    module, rng = module.double().eval(), np.random.default_rng(0)
    for name, tensor in module.state_dict().items():
        low = 0.5 if name.endswith("running_var") else -1
        tensor.copy_(torch.tensor(rng.uniform(low, 1, tensor.shape)))
    graph, new = export(module, rows(7)), rows(20, seed=1)
    expected = module(new.clone()).detach().reshape(20, -1)
    np.testing.assert_allclose(graph(new.numpy()), expected, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("name", MODULES)
def test_a_graph_gives_what_torch_does(name):
    assert_exported(MODULES[name]())


@settings(max_examples=20)
@given(st.lists(st.sampled_from(sorted(set(LAYERS) - {"GLU"})), min_size=2, max_size=5))
def test_layers_in_any_order_give_what_torch_does(names):
    assert_exported(nn.Sequential(*(LAYERS[name]() for name in names)))


@pytest.mark.parametrize("name", ["lstm", "convolution", "attention"])
def test_single_precision_is_exported_although_torch_fuses_it(name):
    module, new = MODULES[name]().eval(), rows(20, seed=1).float()
    found = export(module, rows(7).float())(new.double().numpy())
    np.testing.assert_allclose(found, module(new).detach(), atol=1e-4)


def test_a_module_that_keeps_its_last_result_is_exported():
    module = nn.Linear(6, 2).double()
    module.last = module(rows(3))
    assert_exported(module)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: x.sort(1).values, "uses 'sort' in Written.*Supported are linear"),
        (
            lambda x: torch.where(x > 0, x, 1.0),
            "uses a comparison .'gt'.*use relu, clamp or maximum",
        ),
        (lambda x: x * x[0, 0].item(), "a tensor as a Python number"),
        (lambda x: x.long().double(), "conversion to torch.int64"),
        (lambda x: x.div(2, rounding_mode="floor"), "uses 'div'"),
        (lambda x: x.gather(1, x.max(1, keepdim=True).indices), "position of a maximum"),
        (lambda x: F.dropout(x, 0.5), "random numbers"),
        (lambda x: x - x.mean(0), "from that row alone"),
        (lambda x: torch.tensor(np.tanh(x.numpy())), "through numpy"),
        (lambda x: x.log(), "NaN or infinity"),
    ],
)
def test_what_cannot_be_exported_is_refused_by_name(function, words):
    with pytest.raises(InputError, match=words):
        export(Written(function), rows(7))
