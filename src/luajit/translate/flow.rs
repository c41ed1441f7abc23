//! Resolves names, and works out which values can never be cdata.
//!
//! Every variable is a node of a graph, and every assignment an edge. Whatever comes from a call, a table, a global or a
//! parameter is [`Node::UNKNOWN`]. A node that cannot be reached from there is *plain*: it only ever holds nil,
//! booleans, numbers, strings and functions.

use crate::HashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Node(u32);

impl Node {
    pub const PLAIN: Node = Node(0);
    pub const UNKNOWN: Node = Node(1);
}

/// What a value is to the `bit` library. See `parser::bit_calls`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    None,
    Result,
    Require,
    Library,
    And,
    Or,
    Xor,
    OtherFunction,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    /// The newest edge that leaves this node.
    last_edge: Option<u32>,
    may_be_cdata: bool,
    /// How many functions enclose the variable.
    level: u8,
    is_assigned: bool,
    is_assigned_by_closure: bool,
    starts_as_type_function: bool,
    role: Role,
}

struct Edge {
    target: Node,
    previous: Option<u32>,
}

pub struct Flow<'source> {
    nodes: Vec<Facts>,
    edges: Vec<Edge>,
    /// The variable that each name means now: `None` for a global.
    visible: HashMap<&'source [u8], Option<Node>>,
    /// The declarations in scope, each with the meaning that it hides.
    hidden: Vec<(&'source [u8], Option<Node>)>,
    /// How many functions enclose the parser.
    pub level: u8,
    /// Whether nothing that leads to a function of `bit` has been assigned to.
    pub trusts_roles: bool,
}

impl<'source> Flow<'source> {
    pub fn new() -> Flow<'source> {
        let nodes = vec![Facts::default(); 2];
        Flow { nodes, edges: Vec::new(), visible: HashMap::default(), hidden: Vec::new(), level: 0, trusts_roles: true }
    }

    fn facts(&self, node: Node) -> Facts {
        self.nodes[node.0 as usize]
    }

    fn facts_mut(&mut self, node: Node) -> &mut Facts {
        &mut self.nodes[node.0 as usize]
    }

    fn node_from(&mut self, source: Node) -> Node {
        let node = Node(self.nodes.len() as u32);
        self.nodes.push(Facts { level: self.level, ..Facts::default() });
        self.connect(source, node);
        node
    }

    fn connect(&mut self, source: Node, target: Node) {
        let edge = self.edges.len() as u32;
        let previous = self.facts_mut(source).last_edge.replace(edge);
        self.edges.push(Edge { target, previous });
    }

    /// A value that is plain if both of these are.
    pub fn merge(&mut self, first: Node, second: Node) -> Node {
        match (first, second) {
            (Node::UNKNOWN, _) | (_, Node::UNKNOWN) => Node::UNKNOWN,
            (Node::PLAIN, other) | (other, Node::PLAIN) => other,
            _ => {
                let node = self.node_from(first);
                self.connect(second, node);
                node
            }
        }
    }

    fn bind(&mut self, name: &'source [u8], meaning: Option<Node>) {
        self.hidden.push((name, self.visible.insert(name, meaning).flatten()));
    }

    pub fn declare(&mut self, name: &'source [u8], value: Node) -> Node {
        let variable = self.node_from(value);
        self.bind(name, Some(variable));
        variable
    }

    pub fn declare_global(&mut self, name: &'source [u8]) {
        self.bind(name, None);
    }

    pub fn resolve(&self, name: &[u8]) -> Option<Node> {
        self.visible.get(name).copied().flatten()
    }

    pub fn open_scope(&self) -> usize {
        self.hidden.len()
    }

    /// The name of the declaration that followed when [`Flow::open_scope`] gave `scope`.
    pub fn name_in_scope(&self, scope: usize) -> &'source [u8] {
        self.hidden[scope].0
    }

    pub fn close_scope(&mut self, scope: usize) {
        for (name, meaning) in self.hidden.drain(scope..).rev() {
            self.visible.insert(name, meaning);
        }
    }

    pub fn assign(&mut self, variable: Node, value: Node) {
        self.connect(value, variable);
        let is_upvalue = !self.is_register(variable);
        let facts = self.facts_mut(variable);
        facts.is_assigned = true;
        facts.is_assigned_by_closure |= is_upvalue;
    }

    /// Whether the variable belongs to the function being parsed.
    pub fn is_register(&self, variable: Node) -> bool {
        self.facts(variable).level == self.level
    }

    pub fn role(&self, variable: Node) -> Role {
        self.facts(variable).role
    }

    pub fn set_role(&mut self, variable: Node, role: Role) {
        self.facts_mut(variable).role = role;
    }

    /// Notes an assignment to something that has this role.
    pub fn overwrite(&mut self, role: Role) {
        self.trusts_roles &= matches!(role, Role::None | Role::Result);
    }

    /// Notes a declaration such as `local type = type`.
    pub fn mark_as_type_function(&mut self, variable: Node) {
        self.facts_mut(variable).starts_as_type_function = true;
    }

    /// Call this once the chunk is read, before the questions below.
    pub fn solve(&mut self) {
        let mut pending = vec![Node::UNKNOWN];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut self.facts_mut(node).may_be_cdata, true) {
                let mut next = self.facts(node).last_edge;
                while let Some(edge) = next.map(|edge| &self.edges[edge as usize]) {
                    pending.push(edge.target);
                    next = edge.previous;
                }
            }
        }
    }

    pub fn may_be_cdata(&self, node: Node) -> bool {
        self.facts(node).may_be_cdata
    }

    pub fn is_assigned(&self, variable: Node) -> bool {
        self.facts(variable).is_assigned
    }

    pub fn is_assigned_by_closure(&self, variable: Node) -> bool {
        self.facts(variable).is_assigned_by_closure
    }

    pub fn is_type_function(&self, variable: Node) -> bool {
        self.facts(variable).starts_as_type_function && !self.facts(variable).is_assigned
    }
}
