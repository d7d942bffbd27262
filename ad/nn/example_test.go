package nn_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
)

// The operator of a GAN with an R1 penalty, ready for package train.
func Example() {
	g, rng := gorgonia.NewGraph(), rand.New(rand.NewPCG(1, 0))
	generator := nn.NewMLP(g, "generator", rng, nn.LeakyReLU(0.2), 4, 32, 2)
	critic := nn.NewMLP(g, "critic", rng, nn.LeakyReLU(0.2), 2, 32, 1)
	data, noise := ad.Input(g, "data", 64, 2), ad.Input(g, "noise", 64, 4)

	generatorLoss, criticLoss := nn.NonSaturating(critic.Apply(data), critic.Apply(generator.Apply(noise)))
	op, err := ad.Game(
		ad.Player{Loss: generatorLoss, Vars: generator.Weights()},
		ad.Player{Loss: criticLoss.Add(nn.R1(critic, data).Scale(0.1)), Vars: critic.Weights()})
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range op.Blocks() {
		fmt.Println(b.Player, b.Name, b.Shape)
	}
	// Output:
	// 0 generator.0.weight [4 32]
	// 0 generator.0.bias [32]
	// 0 generator.1.weight [32 2]
	// 0 generator.1.bias [2]
	// 1 critic.0.weight [2 32]
	// 1 critic.0.bias [32]
	// 1 critic.1.weight [32 1]
	// 1 critic.1.bias [1]
}

// A sampler runs a network that was built for batches of 2 on any number of
// samples, in evaluation mode: dropout does nothing.
func ExampleSampler() {
	g := gorgonia.NewGraph()
	network := nn.Sequence{nn.Dropout(0.5), nn.NewDense(g, "line", rand.New(rand.NewPCG(1, 0)), 1, 1)}
	input := ad.Input(g, "input", 2, 1)
	output := network.Apply(input)
	op, err := ad.Gradient(output.Square().Mean(), network.Weights())
	if err != nil {
		log.Fatal(err)
	}
	sampler, err := nn.NewSampler(op, output, input)
	if err != nil {
		log.Fatal(err)
	}
	weights := []float64{10, 1}
	fmt.Println(sampler.Sample(weights, 5, []float64{1, 2, 3, 4, 5}))
	// Output: [11 21 31 41 51] <nil>
}
