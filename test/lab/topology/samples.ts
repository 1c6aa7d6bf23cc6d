/** The path a - b - c in each format, with its first link written twice. */
export const SAMPLES: Record<string, string> = {
  Cairn: `routers: [a, b, {id: c, capacity: 5}]
links:
  - {a: a, b: b, delayMs: 10}
  - {a: b, b: a, delayMs: 10}
  - {a: b, b: c, delayMs: 20}
`,
  "Mini-NDN": `# three nodes
[nodes]
A: _ radius=0.5
b: _
c: _
[switches]
[links]
a:b delay=10ms bw=100
B:A delay=10ms
b:c delay=0.02s loss=5
`,
  ndnSIM: `router
# node city y x
a NA 1 1
b\tNA 1 2
c NA 1 3
link
a b 1Mbps 7 10ms 10
b a 1Mbps 7 10ms
b c 1Mbps 1 20ms ns3::RedQueue,MeanPktSize=100 ns3::RateErrorModel,ErrorUnit=ERROR_UNIT_PACKET,ErrorRate=0.05
`,
  GraphML: `<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key attr.name="id" for="node" id="d0"/><key attr.name="label" for="node" id="d1"/>
<key attr.name="delay" for="edge" id="d2"><default>10</default></key>
<graph edgedefault="undirected">
<node id="a"><data key="d0">9</data><data key="d1">R&amp;D</data></node><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="a" target="b"/>
<edge source="b" target="c"><data key="d2">20</data></edge>
</graph></graphml>
`,
  GML: `Creator "somebody"
graph [
  node [ id 0 label "R&amp;D [1]" graphics [ id 7 ] ]
  node [ id 1 label "None" ]
  node [ id 2 label "None" ]
  edge [ source 0 target 1 delay 10 ]
  edge [ source 1 target 0 delay 10 ]
  edge [ source 1 target 2 delay 20 ]
]
`,
  "Rocketfuel map": `-7   =10.0.0.7 r1
1 @New+Town,+AB + bb\t(9) &1 -> <2> {-7}  =one.example r0
2 @?  \t(2) -> <1> <3>  =(null) r0
3 @T + \t(1) ->   =three.example! r0
`,
  "Rocketfuel links": `New+Town,+AB1 Old+Town,+AB2 10
Old+Town,+AB2 New+Town,+AB1 10
Old+Town,+AB2 Far,+AB3 20
`,
  DOT: `/* three nodes */
digraph "a net" {
  edge [delay=10]
  a -> b -> a; // twice
  subgraph cluster { c [label="R&D"] }
  b:east -> { c } [delay="0.02 s", color=red]
}
`,
  SNDlib: `?SNDlib native format; type: network; version: 1.0
NODES (
  a ( 0 0 )
  b ( 17.98643 0 )
  c ( 53.9593 0 )
)
LINKS (
  L1 ( a b ) 0.00 0.00 0.00 0.00 ( 40.00 7.00 )
  L2 ( b a ) 0.00 0.00 0.00 0.00 ( )
  L3 ( b c ) 155.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( a c ) 1 10.00 UNLIMITED
)
`,
  "SNDlib XML": `<?xml version="1.0" encoding="ISO-8859-1"?>
<network><networkStructure><nodes coordinatesType="geographical">
<node id="a"><coordinates><x>0</x><y>0</y></coordinates></node>
<node id="b"><coordinates><x>17.98643</x><y>0</y></coordinates></node>
<node id="c"><coordinates><x>53.9593</x><y>0</y></coordinates></node>
</nodes><links>
<link id="L1"><source>a</source><target>b</target></link>
<link id="L2"><source>b</source><target>a</target></link>
<link id="L3"><source>b</source><target>c</target>
<preInstalledModule><capacity>155.0</capacity><cost>10</cost></preInstalledModule></link>
</links></networkStructure>
<demands><demand id="D1"><source>a</source><target>c</target></demand></demands></network>
`,
  "node-link JSON": `{"graph": {}, "nodes": [{"id": 0, "name": "a", "pos": [1, 2]}, {"id": 1}, {"id": 2}],
"edges": [{"source": 0, "target": 1, "dist": 2000}, {"source": 1, "target": 0, "dist": 2000},
{"source": 1, "target": 2, "dist": 4000}]}
`,
  "edge list": `Source,Target,Delay (ms),owner
a,b,10,"x, y"
b,a,10,
b,c,20,z
`,
  "edge list with no header": `a b {'delay': 10, 'bw': 5}
b a {'delay': 10, 'bw': 5}
b c {'delay': '20ms'}
`,
  "adjacency matrix": `,a,b,c
a,0,10,0
b,10,0,20
c,0,0,0
`,
  BRITE: `Topology: ( 3 Nodes, 3 Edges )
Model (1 - RTWaxman):  3 1000 100 1  2  0.15 0.2 1 1 10.0 1024.0

Nodes: ( 3 )
30\t1\t1\t1\t1\t0\tRT_NODE
31\t2\t1\t2\t2\t0\tRT_NODE
32\t3\t1\t1\t1\t0\tRT_NODE

Edges: ( 3 )
0\t30\t31\t1.0\t10.0\t10.0\t0\t0\tE_RT\tU
1\t31\t30\t1.0\t10.0\t10.0\t0\t0\tE_RT\tU
2\t31\t32\t1.0\t20.0\t10.0\t0\t0\tE_RT\tU
`,
};
